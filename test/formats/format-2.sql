-- A database with cases, variables and bytes. It stands for data in the field: never regenerate it.
BEGIN TRANSACTION;
CREATE TABLE engine_broker_queues (
      queue text primary key,
      sent double precision not null default 0,
      taken double precision not null default 0,
      audits double precision not null default 0,
      copying integer not null default 0,
      head_time double precision not null default 0);
CREATE TABLE engine_checkpoints (
      delivery text not null,
      visit text not null,
      expires_at double precision not null,
      body blob not null,
      primary key (delivery, visit));
INSERT INTO "engine_checkpoints" VALUES('1.LPQFQ6p6pWIwcw-iVvFkFjkY6Wg_G9Ik-bPCSNuNnwQ','1.MdiqFH2Q-SnzAkTgkm9EMeSbrKmsUCrnNKBPUXWf90M',1798106916900.0,X'01504652D9F4BC3993E9E4A4761D06D145000000004020000000000000EFA33BB4D7F53001B8BDAD7280DD0FE850A0DA1D592C676063FA3805E5A92224AB0FB985C2C40ED0206531113DC0B8701807AE2794E09A35BA5A41FC244C7FF7FD9548D1EC74FAA2D557D437AEB15BF0D60D108D6F42FE7D4CC1EFFD9FDC522B4937EE3083BC5CB5A75B656D3A478785AAFE885D7E1AA8969EC16BBB38A779F82835DB1706683B6FF050F7DEBA8C71C4B7C7E6746C744A8C9A9C940EC599E53BF8DF75C5CF5A07D29CF335DD497D3C66D7762381E4BA24C0EEFFA32D73EFFFAD052174DBB5F6432AC8D1958DF6564A980F1715F310987A17339AB448E76526D663209A6A978A26E6E032501D8317BC3FD10D16CFF7B78E3706A7DD2156EFD94C1AB6434FE4EC644B00F51D8E40D747D57C1F14939AD43656FC7A20CD1BF5866EBCE9363ECF08272DD4BCD9B85FA551A50007D6A2C6E1EEF2CE8DEFB47E19EA076790B4F40ACBBF9E9530153184A240F1274F10283D0AD56C97463C4AD9A0A935F4967C73AC9B8C147BD7EE1FF3F85D70AD30656ECABF00EB4400168AC7B64AA3FDA6A93D34E8EFFAC3CA8E6A78903682F2D72E75FDB9BEA0C2B3F14CBE30693F2B3420FAE448735AFCA312269217EB883B6D2E80F73212ED432C3BB6BA6BDC223B345B035B18AE74EDFB809238809781524D7048FCD4C21F227E7CE7D301877C3E5433DB05D7E547E4A29091E578D47767B83B6E2E0649802267F4D9C354B671F1FDAEDD599A014FBEAEDACDE1D8C66E3F5E2F6B88C264A3D0025E46B3DD4C5238975A3FDEB765E8DA96FFCDDD036FAE7456E6A832A7E063046DAC317981EFF701EA');
INSERT INTO "engine_checkpoints" VALUES('1._3UIhaYgR3scKu8LEgcw8j7la_nfXU_evukbcNHp5gA','1.yp6RfyHd3chUQ1bXQEkAURN8ghgy2RamLP-Nvb9J5MI',1799316455345.0,X'01504652D9F4BC3993E9E4A4761D06D1450000000040240000000000007965A9300F460DCE3283256A0FC2E63E90AF37114F763D6AC41FC13F562A81122A68DD3E6048875EB65203C5AA5767DEF2A2FD32030260809D0A9CE22661A750B3F295F5AD25A16163B7E2B2AF1A64B96E5E1F385537B6C2BF674C9522F7BF6FAD51739A65BEE6A1FB3DE243F652CD436F750E66A2DC0EEAB113D0FACCCAE9351A0282B0');
CREATE TABLE engine_claims (key text primary key, holder text, expires_at double precision not null);
CREATE TABLE engine_commits (
          connection text primary key,
          number bigint not null,
          closed_at bigint check (closed_at >= number),
          expires_at double precision not null);
CREATE TABLE engine_dead_letters (
      seq integer primary key autoincrement,
      failed_at double precision not null,
      flow text,
      step text,
      source text,
      code text not null,
      error text not null,
      
    queue text not null,
    id text not null,
    "timestamp" text not null,
    attempts integer not null,
    traceparent text,
    body blob not null);
INSERT INTO "engine_dead_letters" VALUES(1,1798106855347.0,'keep-scan','fail','flows/main.yaml:15','failed','The archive is shut.','scans','01a2a785-37a9-74c2-818a-2a7b153f8eb7','2026-12-24T10:07:35.337Z',1,NULL,X'01504652D9F4BC3993E9E4A4761D06D1450000000040220000000000008F563798A6165D3AE0317C03164FC7B79DF70C171A1DA44FB48A7CF34DB7CFE9E8753C1E19B5E7B0BF1D786228C43867EC319B122530331C02016B7FB34BA75337');
CREATE TABLE engine_delay_queues (
      queue text not null,
      delay integer not null,
      primary key (queue, delay));
CREATE TABLE engine_endpoints (
      id text primary key,
      provider text not null,
      key_hash text not null,
      created_at text not null,
      rotated_at text,
      revoked_at text);
INSERT INTO "engine_endpoints" VALUES('4aa36867-5a6a-47e9-bd18-0658c5a937c0','mailerlite','1.uVUeQ1HXqNxjMwZko_kZcNYL_FmJHoqOWPNCPR4CZEU','2026-12-24T10:07:34.917Z',NULL,NULL);
CREATE TABLE engine_facts (name text primary key, value text not null);
INSERT INTO "engine_facts" VALUES('secret-fingerprint','HvKHKwlyFLJ1KsaJ2KLDfb3BjRUYvD7trtkY9b5LEKE');
CREATE TABLE engine_group_items (
      key text not null,
      position integer not null,
      body blob not null,
      primary key (key, position));
CREATE TABLE engine_groups (
      key text primary key,
      id text not null,
      channel text not null,
      items integer not null,
      bytes integer not null,
      due_at double precision not null);
CREATE TABLE engine_letter_receipts (
      receipt text primary key,
      expires_at double precision not null);
CREATE TABLE engine_migrations (
    name text primary key, checksum text not null, applied_at text not null);
INSERT INTO "engine_migrations" VALUES('engine:commits/1','','2026-12-24T10:07:34.731Z');
INSERT INTO "engine_migrations" VALUES('engine:endpoints/1','','2026-12-24T10:07:34.733Z');
INSERT INTO "engine_migrations" VALUES('engine:queues/1','','2026-12-24T10:07:34.744Z');
INSERT INTO "engine_migrations" VALUES('engine:queues/2','','2026-12-24T10:07:34.744Z');
INSERT INTO "engine_migrations" VALUES('engine:sessions/1','','2026-12-24T10:07:34.749Z');
INSERT INTO "engine_migrations" VALUES('engine:steps/1','','2026-12-24T10:07:34.750Z');
INSERT INTO "engine_migrations" VALUES('forget-me/001-events','f0b6e1932a921c213c4dce5d06558ed1cec4effcdb03409bb449929eaf26df1e','2026-12-24T10:07:34.751Z');
INSERT INTO "engine_migrations" VALUES('forget-me/002-subscriptions','7aa52c64b216aec32607e1a764ac58edb47385e18cd03cf839cbd07b22ac1b9b','2026-12-24T10:07:34.751Z');
INSERT INTO "engine_migrations" VALUES('forget-me/003-erasures','dded7815d34377e1aac0482dceb83a96d458ec1ef60d5c1cc76ac171fbb4f2e9','2026-12-24T10:07:34.752Z');
INSERT INTO "engine_migrations" VALUES('forget-me/004-sign-in','889145f355a9013e6a8ca0340e2721e4a61767f5645209e655d8554cc87731e7','2026-12-24T10:07:34.752Z');
INSERT INTO "engine_migrations" VALUES('forget-me/005-cases','fe37d27f4ce2fc6de84933be2388e0acdd639925574ce53490ab956f8952704f','2026-12-24T10:07:34.767Z');
INSERT INTO "engine_migrations" VALUES('forget-me/006-views','f961052357bc5feb83213982b1b72110169a77016e4ddac3bdbc8611ca1d134a','2026-12-24T10:07:34.768Z');
CREATE TABLE engine_queue_messages (
      seq integer primary key autoincrement,
      due_at double precision not null default (round(unixepoch('subsec') * 1000)),
      owner text,
      abandoned integer not null default 0,
      
    queue text not null,
    id text not null,
    "timestamp" text not null,
    attempts integer not null,
    traceparent text,
    body blob not null);
CREATE TABLE engine_queue_owners (id text primary key, beat integer not null);
CREATE TABLE engine_queue_suspects (
      key text primary key,
      crashes integer not null,
      noted_at double precision not null);
CREATE TABLE engine_queues (name text primary key, definition text not null);
INSERT INTO "engine_queues" VALUES('forgetme-check','{"v":1,"name":"forgetme-check","sealed":true,"deadLetterLife":1209600000,"crashLimit":5,"amqp":{"exchange":"forgetme-check.exchange","queue":"forgetme-check.queue","routingKey":"forgetme-check","deadLetterExchange":"forgetme-check.dead-letter.exchange","deadLetterQueue":"forgetme-check.dead-letter.queue","copyDeadLetters":false}}');
INSERT INTO "engine_queues" VALUES('forgetme-mail','{"v":1,"name":"forgetme-mail","sealed":true,"deadLetterLife":1209600000,"crashLimit":5,"amqp":{"exchange":"forgetme-mail.exchange","queue":"forgetme-mail.queue","routingKey":"forgetme-mail","deadLetterExchange":"forgetme-mail.dead-letter.exchange","deadLetterQueue":"forgetme-mail.dead-letter.queue","copyDeadLetters":false}}');
INSERT INTO "engine_queues" VALUES('forgetme-erasure','{"v":1,"name":"forgetme-erasure","sealed":true,"deadLetterLife":1209600000,"crashLimit":5,"amqp":{"exchange":"forgetme-erasure.exchange","queue":"forgetme-erasure.queue","routingKey":"forgetme-erasure","deadLetterExchange":"forgetme-erasure.dead-letter.exchange","deadLetterQueue":"forgetme-erasure.dead-letter.queue","copyDeadLetters":false}}');
INSERT INTO "engine_queues" VALUES('forgetme-webhook','{"v":1,"name":"forgetme-webhook","sealed":true,"deadLetterLife":1209600000,"crashLimit":5,"amqp":{"exchange":"forgetme-webhook.exchange","queue":"forgetme-webhook.queue","routingKey":"forgetme-webhook","deadLetterExchange":"forgetme-webhook.dead-letter.exchange","deadLetterQueue":"forgetme-webhook.dead-letter.queue","copyDeadLetters":false}}');
INSERT INTO "engine_queues" VALUES('scans','{"v":1,"name":"scans","sealed":true,"deadLetterLife":1209600000,"crashLimit":5,"amqp":{"exchange":"scans.exchange","queue":"scans.queue","routingKey":"scans","deadLetterExchange":"scans.dead-letter.exchange","deadLetterQueue":"scans.dead-letter.queue","copyDeadLetters":false}}');
CREATE TABLE engine_rates (key text primary key, state text not null, expires_at double precision not null);
CREATE TABLE engine_schedules (flow text primary key, done_until double precision not null);
INSERT INTO "engine_schedules" VALUES('end-grace-periods',1798106856003.0);
INSERT INTO "engine_schedules" VALUES('queue-due-checks',1798106854910.0);
INSERT INTO "engine_schedules" VALUES('remind-operator',1798106854912.0);
INSERT INTO "engine_schedules" VALUES('remind-of-unsent',1798106854913.0);
INSERT INTO "engine_schedules" VALUES('revive-tasks',1798106854914.0);
INSERT INTO "engine_schedules" VALUES('prune-rows',1798106854915.0);
INSERT INTO "engine_schedules" VALUES('prune-deleted-people',1798106854916.0);
CREATE TABLE engine_sessions (
          cookie_hash text primary key, expires_at double precision not null);
CREATE TABLE erasure_log (
  erasure text not null references erasures on delete cascade,
  number integer not null,
  logged_at text not null,
  action text not null,
  provider text,
  sealed_note text,
  primary key (erasure, number)
);
INSERT INTO "erasure_log" VALUES('01a2a785-365d-7ff2-8552-6d07558aeec4',0,'2026-12-24T10:07:35.009Z','requested','api',NULL);
CREATE TABLE erasure_notices (
  id text primary key,
  erasure text not null references erasures on delete cascade,
  kind text not null,
  sealed_text text,
  made_at text not null,
  sent_at text
);
INSERT INTO "erasure_notices" VALUES('ffeae3af-3891-48b0-9aaf-2bd74a053c05','01a2a785-365d-7ff2-8552-6d07558aeec4','acknowledgement',NULL,'2026-12-24T10:07:35.018Z','2026-12-24T10:07:35.289Z');
CREATE TABLE erasures (
  id text primary key,
  person text not null,
  -- The person again, until the erasure is complete: so each has at most one that is open.
  open_for text unique,
  sealed_address text,
  -- `portal`, `api`, or the provider that passed the request on.
  origin text not null,
  requested_at text not null,
  due_at text not null,
  completed_at text
, addressed_at text, unapproved text, grace_until text, held_at text, extended_at text, ended_as text, ended_at text, not_asked text);
INSERT INTO "erasures" VALUES('01a2a785-365d-7ff2-8552-6d07558aeec4','1.cT-H0aNZK-5C8OqCCrNYBYhUOtVkJ_6Xesinp-aZLW4','1.cT-H0aNZK-5C8OqCCrNYBYhUOtVkJ_6Xesinp-aZLW4','AVBGUtn0vDmT6eSkdh0G0UUAAAAAQAgAAAAAAAAJ76rAkhWa3sc5Gosb_eMCjzGzV6L_LVrfFKdtRp4RwfSMfMnL','api','2026-12-24T10:07:35.005Z','2027-01-24T10:07:35.005Z',NULL,'2026-12-24T10:07:35.005Z',NULL,'2026-12-25T10:07:35.009Z',NULL,NULL,NULL,NULL,NULL);
CREATE TABLE events (
  person text not null,
  fingerprint text not null,
  provider text not null,
  status text not null,
  event text,
  occurred_at text not null,
  precedence integer not null,
  received_at text not null, sealed_id text, replaced integer,
  primary key (person, fingerprint)
) without rowid;
INSERT INTO "events" VALUES('1.cT-H0aNZK-5C8OqCCrNYBYhUOtVkJ_6Xesinp-aZLW4','1.2rd42v7Jor8QcFPOaBZzyOK54jwQg6UV2ELif31Ey_o','mailerlite','created','subscriber.created','2026-03-03T10:20:31.000Z',0,'2026-12-24T10:07:34.952Z','AVBGUtn0vDmT6eSkdh0G0UUAAAAAQAAAAAAAAAA3fpdxhFjJpa40TnBU_HBUs2NzMS7VNDxoLDAzYluosrGpBmU',NULL);
INSERT INTO "events" VALUES('1.cT-H0aNZK-5C8OqCCrNYBYhUOtVkJ_6Xesinp-aZLW4','4d7b36b6-6692-432e-ac66-2fac7762ce13','mailerlite','forget_pending','erasure.pending','2026-12-24T10:07:35.025Z',4,'2026-12-24T10:07:35.025Z',NULL,NULL);
CREATE TABLE sign_in_links (
  token_hash text primary key,
  expires_at text not null
);
CREATE TABLE tasks (
  erasure text not null references erasures on delete cascade,
  provider text not null,
  person text not null,
  status text not null,
  -- Why it is `forget_manual` (no-api, inactive, approval, unapproved-request, unconfirmed),
  -- or how it came to be `forgotten` (erased, queued, absent, by-hand).
  detail text,
  error text,
  changed_at text not null,
  -- Until then, an update from the provider may be an echo of the erasure.
  echoes_until text not null, look_at text, sealed_address text, verified_at text, sealed_ground text,
  primary key (erasure, provider)
);
INSERT INTO "tasks" VALUES('01a2a785-365d-7ff2-8552-6d07558aeec4','mailerlite','1.cT-H0aNZK-5C8OqCCrNYBYhUOtVkJ_6Xesinp-aZLW4','forget_pending',NULL,NULL,'2026-12-24T10:07:35.024Z','2027-01-24T10:07:35.024Z',NULL,NULL,NULL,NULL);
CREATE INDEX engine_queue_messages_waiting
      on engine_queue_messages (queue, due_at, seq) where owner is null;
CREATE INDEX engine_queue_messages_held
      on engine_queue_messages (owner) where owner is not null;
CREATE INDEX engine_dead_letters_age on engine_dead_letters (queue, failed_at);
CREATE INDEX engine_letter_receipts_expiry on engine_letter_receipts (expires_at);
CREATE INDEX engine_sessions_expiry on engine_sessions (expires_at);
CREATE INDEX engine_claims_expiry on engine_claims (expires_at);
CREATE INDEX engine_rates_expiry on engine_rates (expires_at);
CREATE INDEX engine_checkpoints_expiry on engine_checkpoints (expires_at);
CREATE INDEX engine_groups_due on engine_groups (due_at);
CREATE VIEW subscriptions as
select person, provider, status from events as latest
where precedence < 4 and not exists (
  select 1 from events as other
  where other.person = latest.person and other.provider = latest.provider and other.precedence < 4
    and (other.occurred_at, other.precedence, other.fingerprint)
      > (latest.occurred_at, latest.precedence, latest.fingerprint)
);
CREATE INDEX erasures_person on erasures (person, requested_at);
CREATE INDEX tasks_person on tasks (person, provider, changed_at);
CREATE INDEX events_deleted on events (received_at) where status = 'deleted';
CREATE INDEX erasures_grace on erasures (grace_until) where grace_until is not null;
CREATE INDEX tasks_look on tasks (look_at) where look_at is not null;
CREATE INDEX erasure_notices_erasure on erasure_notices (erasure);
CREATE INDEX erasure_notices_unsent on erasure_notices (made_at) where sent_at is null;
CREATE VIEW erasure_states as
select id, person, open_for, sealed_address, origin, requested_at, due_at, completed_at,
  case
    when ended_as is not null then ended_as
    when completed_at is not null then 'completed'
    when held_at is not null then 'held'
    when exists (select 1 from tasks where erasure = id and status = 'forget_pending') then 'pending'
    when exists (select 1 from tasks where erasure = id and status = 'forget_failed') then 'failed'
    else 'pending'
  end as status,
  unapproved, grace_until, held_at, extended_at, ended_at, not_asked
from erasures;
CREATE VIEW holdings as
select held.person, held.provider, coalesce(task.status, held.status) as status,
  task.detail, task.erasure
from subscriptions as held
left join tasks as task
  on task.person = held.person and task.provider = held.provider
  and task.erasure = (
    select latest.erasure from tasks as latest
    where latest.person = held.person and latest.provider = held.provider
      and latest.status <> 'forget_cancelled'
    order by latest.changed_at desc, latest.erasure desc limit 1
  )
  and coalesce(task.detail, '') <> 'returned'
  and not (task.status in ('forgotten', 'retained') and exists (
    select 1 from events as later
    where later.person = held.person and later.provider = held.provider
      and later.received_at > task.changed_at
      and (
        -- To the second, since most providers give no finer time.
        later.status = 'created' and later.occurred_at >= substr(task.changed_at, 1, 19)
        or later.status = 'updated' and later.occurred_at > task.echoes_until
          and task.status = 'forgotten'
      )
  ));
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('engine_queue_messages',4);
INSERT INTO "sqlite_sequence" VALUES('engine_dead_letters',1);
COMMIT;
