-- Stored format 3, after one rotation of the secret. It is never made again.
BEGIN TRANSACTION;
CREATE TABLE copy_parts (
  erasure text not null references erasures on delete cascade,
  provider text not null,
  number integer not null,
  is_file integer not null,
  sealed_part text not null,
  -- What the operator keeps from the person: all of it, or the fields in a sealed list.
  withheld integer not null default 0,
  sealed_left_out text,
  primary key (erasure, provider, number)
);
INSERT INTO "copy_parts" VALUES('01a2a7fc-15f6-7ab9-a075-f0067b7c0dc5','mailerlite',0,0,'AYH0AViCiZjaT4y2h6Xsp6QAAAAAQBwAAAAAAAAibQOVwWP6RC0_1zbDbkcv8kBl2wWfwSrE5orAuFHQYCVZ4_U0OWhTZAh9KDOHhJ1co1I6-nQ4KrHOfsk83IpAw8IVGXFEiziLp9KQ0cfS768QY5yVoc8',0,NULL);
CREATE TABLE engine_audit (
          seq integer primary key,
          logged_at text not null,
          action text not null,
          subject text,
          body blob not null,
          link text not null);
INSERT INTO "engine_audit" VALUES(1,'2026-12-24T12:17:25.519Z','requested','01a2a7fc-15f6-7ab9-a075-f0067b7c0dc5',X'0181F40158828998DA4F8CB687A5ECA7A4000000004026000000000000AAAA017828049AAA4798E9C22AA38D29CE16EFEAB6368C5DBD655506A9C986312FE5CCCCFA25AC007B80ED083AB98A51DB24FF74BA59316D3EAA2DC3D8A1BAA95309D8BD11AE08EA2F0C36624E69E26C61561A1AC2','1.UYjO_5KoTtZG_hbNwtq1yQDMu65w8r3E-K7W1zksEng');
INSERT INTO "engine_audit" VALUES(2,'2026-12-24T12:17:26.067Z','completed','01a2a7fc-15f6-7ab9-a075-f0067b7c0dc5',X'0181F40158828998DA4F8CB687A5ECA7A400000000402800000000000006F29221ECD587AA043E062B0AB314D36BA983B4A8B1E16D0768516F798A16EE694C8FF44DB217B7CCDB1A4961D9E7BF02C85A7850171B1C7C6FD3C4B389565D42E4200BAE3525DE405F2F7DD095AC7924','1.NfC-eVQpPV8TO8rbhJ3207MqiBLwvomjBY3uaqHeoOo');
INSERT INTO "engine_audit" VALUES(3,'2026-12-24T12:17:26.709Z','requested','01a2a7fc-1aaf-7e19-ab8a-5ec82f1cf0d9',X'0181F40158828998DA4F8CB687A5ECA7A400000000402A000000000000C54D9C9358795E1E9DC4A967B00777364E2A231C844D350EB3E5B743D6FF6FC824EFC45D1BECF299B329A556008FFCCB2582711A1C1E3FCB44FD271E00ED28488941FD6A3B6AFD0971EB71850EC9B9C33D23A6DC2C','1.GOj32106vvNJNmYpzBo_l566OgGdDUuSVSIyOU2OhmA');
INSERT INTO "engine_audit" VALUES(4,'2026-12-24T12:17:33.136Z','secret-rotated',NULL,X'0181F40158828998DA4F8CB687A5ECA7A400000000402C00000000000003FA1C33F47720B0B2CEB680CE11AA1FC2E53B24235A19342718516F4E7B01C1E1D68B5A97AF3B78AC66841A11AB928363142BBEADA2C8D95E82D4A4D14452E91640CD9A2F2E08A21ED3E15EEAF03F35CE8EE23861787B8CF5A557E9519B1280A273D37E41A8EBFCE6F745','2.Mmx-T9cwphJGCpndQAgBpOKPy3vzwsnGfkW3dzIlC0k');
CREATE TABLE engine_broker_queues (
      queue text primary key,
      sent double precision not null default 0,
      taken double precision not null default 0,
      audits double precision not null default 0,
      copying integer not null default 0,
      head_time double precision not null default 0, packed double precision not null default 0);
CREATE TABLE engine_checkpoints (
      delivery text not null,
      visit text not null,
      expires_at double precision not null,
      body blob not null,
      primary key (delivery, visit));
INSERT INTO "engine_checkpoints" VALUES('1.bn_Owgy98s0CI3DfYW4p3jQvYP9fxYoMyFdgiQe-K08','1.BI0uibj7ifhw1V7jAKDGqCnZpSNgPSDJAwd-5GgaESE',1798114706854.0,X'0181F40158828998DA4F8CB687A5ECA7A4000000004022000000000000ECDC6DD9E0BA4455B69BCF08964DDA8ECC4FFECE603FA5910BEA3CCBF658D188A34CD922AAAB3EE3DFAE3F32DEEBCA6033374E7211713CE26059CC30AA74BE5F40BC8043055B6AE5B17341B84AF2ED4566669234E3589C0EBAD5FA98C01355B8F2BF596BB88369CA18B8D494346CEEBCD94306107D894E8742B7029214FFD70512612FF5FA4A6FD009A4C61C42D6A0154B402C96363B525DDE4B46EEC66C8DA4B8B98C9788693F50529468D5F326E01DFA6C7A13EE0A42653049AE629F03D8258C60AC94AB3B57CDA4A78DDB85E0FEE45FF2900979E5D8755044937B43C87EEFEE729B8E6C1688507B91DCA1F70F9B34F14CDFD0E0ADD942080A701FF1C8FD9B110714D805798D82FAE773EF37F234BA890E32093CAAAD3EEFF0733ACDB06AB27EA2BF756C595F5503F1277A8DCC03C6365B83517D8C37CB01D77B5144495B909EE472184188906352AEF4A6F9A6AF1E58A4F6D5FF2FF533F6FB2CB52884554EEA1D31BCFE12343A8AD4C71AE8EF78C0FFDD4BF2E04D5E3875EBE4850948C5DB5300A485CEC648F6CE1626595CD396C05FA0BF0D0B5B432D8F7262EE7BB22FCA4250DB92E96D27F887DEA43D1C58E4DF23AEB1357688D8E95C75FE6615960CD328');
INSERT INTO "engine_checkpoints" VALUES('1.qOXqGhAVmUKj4cWRbCD5arvoEjZ0XZqYy-vrnaEtYGc','1.LgZiO7q3Ugj6N0_6rGquylaNM8Zu78RLuV8dHHt3b_8',1798114706854.0,X'0181F40158828998DA4F8CB687A5ECA7A40000000040240000000000003E1FDD69972D23C50E219581B22ED0A4432DD9E12FC89A2778AAB021F810BC539187B6D80EF8AD563B7DA8F38365D9370D1003509200E6E21CBC3C77A220E3F324063B229F1CE703A123A745A1C42C60E10CC3729139158D0988673FA20A4C2BA3F84592E5EA5D55927EAB2AD156D8C88CFFEFC880688D186CB015B4F632A91B795C6DBFF26EE28DC7F55591C20359A8056325FF09575C2AB7D9FF28A23D04776AA5BE7281D1E37067268E24856346AC8737FC9764E4008576F30E6AB39BE24AB88E499DB0D4250A0DB9E83F61E91A5F66ABD307601DA5822F1F6B49E834D04F210928DF7ED8DB72C8B1FDB4A24B8F0D31CF9A9D49D91AF8A3E73EBDC2B5BB08BA7877F88F960FA808F68270954A9E10AE26F8A78578D8494045DAAC7C8385A9D6FC8FF6FA40350B28EC47F883895D4EAC23DCF9145E039A99E8B03D0E462F1874DD2AC039DF73D0C3041B6CFFA53671D8FEBDE2579B12E2D920742F8F7425A3246E10B65E6503362E3F8E24979ECA653ADE032AA299E2C310D0840DF4FE4027EB88FCC33BD117A991BC0640820B938DA7A93001425BCBD28C41B27068E35C16D592799A0378CA6663D0E88A02A3F6962E31AE5C6A50DE974A1DEE2450BC');
INSERT INTO "engine_checkpoints" VALUES('1.OvqNrlpnQerjXOJ64H63REFv0SeoGIsbUNfl2lUNq7E','1.tS_TUiQdrEMCJ9epoElCry3w1B9ci0UG4JBkAWn-DNo',1798114706854.0,X'0181F40158828998DA4F8CB687A5ECA7A400000000402000000000000089E3EE11D76ABD516E89645DAEA47CB6D95869BE6BC358976FA33B73D5777B4684BB97D8AAA66FBD4C909FBCD4FC8213057862B54DECCE919AC3544B25CEF090ACB526F6DE0369517CCB5F201A0D6F07CF2C312E8777893DE4E77DA7DC88615E385BF0481D3D4D6DEC8A2D98C56EFCD99E97E17A788D0888570C6ABCF3658B18BDE4FC81A2C09325178A399890981C51EAB72F25FC46CDB3253AEFCC298001644A1890F5A9858C9641D073A69416BF73AAA5221F948B22CDDE30A04EF29D1E864EC99A246BDC3236C5260E25E54DAFCC560F8F98E6259E972DE1F3B30E6AB0F94752AF87875C60D2D1926E4EF098E02D580A537BE04CE3020D019D301E7F405D6F6871A54818BA926AEE03BBA21AC8879BB29FA8AD9ACD67DC4FDCBEB65D6DB70C6B1B20191616D9B1C4E5CE9EA76BEC26EE7E5C03C8A04E08262BF3FE21D89572885DED458A5BC917B4605A0F710003D29C2A4B16092D5B4D35D08778EAD1EF08BC5A078F0B8E67E161F656407D581A8B9F07F419FC309A254789C1474A88E8611620BA64D0AB2FDCF70799F50B4B86C8FA9C0A37F1FD65D629EEEAB7908AA2B64D3DAEF41FABEC97F0FADB85762B8A4CFE493AE69AED2B8B75FB');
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
    body blob not null, order_key text, response blob);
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
INSERT INTO "engine_endpoints" VALUES('0eab894b-3852-4eb7-ad8a-7e443ff3dc4c','mailerlite','1.Plgi3xaTsPnGCZ01l1oOycKXvOTKFjoNJYi2UIdvEOM','2026-12-24T12:17:25.369Z',NULL,NULL);
CREATE TABLE engine_facts (name text primary key, value text not null);
INSERT INTO "engine_facts" VALUES('secret-fingerprint','aHG1TO8cLdJy7LNNjYgo8bTUx1jxj0Kmre0OpZkMhzE');
INSERT INTO "engine_facts" VALUES('audit-head','4 2.Mmx-T9cwphJGCpndQAgBpOKPy3vzwsnGfkW3dzIlC0k 2.Y6rDgKLWg-aaLsQPY-txEwsttmMie8z8wSC9sGCpBUk');
INSERT INTO "engine_facts" VALUES('secret-lineage','AVrVKDovqVM3-ZYjMzvPIHIAAAAAP_AAAAAAAABE09RP6XwQmND690p2DR1T26_icdZvyjDm66KniJFvqmYCku8eu5pmXhotY4QWJpUQqvSItear50CpPw0gdunllXD0GMAXO94bvfae_r5Jf6Jln_F-ROetdQwN');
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
CREATE TABLE engine_history (
          seq integer primary key autoincrement,
          last_at double precision not null,
          low text not null,
          high text not null,
          troubled integer not null,
          bytes integer not null,
          keys text not null,
          body blob not null);
CREATE TABLE engine_letter_receipts (
      receipt text primary key,
      expires_at double precision not null);
CREATE TABLE engine_migrations (
    name text primary key, checksum text not null, applied_at text not null);
INSERT INTO "engine_migrations" VALUES('engine:commits/1','','2026-12-24T12:17:25.034Z');
INSERT INTO "engine_migrations" VALUES('engine:endpoints/1','','2026-12-24T12:17:25.035Z');
INSERT INTO "engine_migrations" VALUES('engine:endpoints/2','','2026-12-24T12:17:25.036Z');
INSERT INTO "engine_migrations" VALUES('engine:queues/1','','2026-12-24T12:17:25.038Z');
INSERT INTO "engine_migrations" VALUES('engine:queues/2','','2026-12-24T12:17:25.038Z');
INSERT INTO "engine_migrations" VALUES('engine:queues/3','','2026-12-24T12:17:25.039Z');
INSERT INTO "engine_migrations" VALUES('engine:queues/4','','2026-12-24T12:17:25.040Z');
INSERT INTO "engine_migrations" VALUES('engine:queues/5','','2026-12-24T12:17:25.041Z');
INSERT INTO "engine_migrations" VALUES('engine:sessions/1','','2026-12-24T12:17:25.041Z');
INSERT INTO "engine_migrations" VALUES('engine:steps/1','','2026-12-24T12:17:25.043Z');
INSERT INTO "engine_migrations" VALUES('engine:steps/2','','2026-12-24T12:17:25.043Z');
INSERT INTO "engine_migrations" VALUES('engine:history/1','','2026-12-24T12:17:25.044Z');
INSERT INTO "engine_migrations" VALUES('engine:audit/1','','2026-12-24T12:17:25.044Z');
INSERT INTO "engine_migrations" VALUES('forget-me/001-events','f0b6e1932a921c213c4dce5d06558ed1cec4effcdb03409bb449929eaf26df1e','2026-12-24T12:17:25.044Z');
INSERT INTO "engine_migrations" VALUES('forget-me/002-subscriptions','7aa52c64b216aec32607e1a764ac58edb47385e18cd03cf839cbd07b22ac1b9b','2026-12-24T12:17:25.045Z');
INSERT INTO "engine_migrations" VALUES('forget-me/003-erasures','dded7815d34377e1aac0482dceb83a96d458ec1ef60d5c1cc76ac171fbb4f2e9','2026-12-24T12:17:25.045Z');
INSERT INTO "engine_migrations" VALUES('forget-me/004-sign-in','889145f355a9013e6a8ca0340e2721e4a61767f5645209e655d8554cc87731e7','2026-12-24T12:17:25.046Z');
INSERT INTO "engine_migrations" VALUES('forget-me/005-cases','fe37d27f4ce2fc6de84933be2388e0acdd639925574ce53490ab956f8952704f','2026-12-24T12:17:25.053Z');
INSERT INTO "engine_migrations" VALUES('forget-me/006-views','f961052357bc5feb83213982b1b72110169a77016e4ddac3bdbc8611ca1d134a','2026-12-24T12:17:25.054Z');
INSERT INTO "engine_migrations" VALUES('forget-me/007-desk','a1cf55dfaa0e48bb8e85699a78c597fd2f174679ea4ccf501d44ee8b59dcfcd8','2026-12-24T12:17:25.056Z');
INSERT INTO "engine_migrations" VALUES('forget-me/008-kinds','ce8c6d53fba1f5f55426edfdc020c63bb88e69e387ebbe59dfbda64cd3470c66','2026-12-24T12:17:25.056Z');
INSERT INTO "engine_migrations" VALUES('forget-me/009-jobs','0281056f528e2ff1e4aeb4d1af72d22c8e02bc72d2ee1ea8b4c537e9a8524516','2026-12-24T12:17:25.058Z');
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
    body blob not null, order_key text);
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
CREATE TABLE engine_rates (key text primary key, state text not null, expires_at double precision not null);
INSERT INTO "engine_rates" VALUES('1.VAW-7GVFhXeGBA4vv9qTfGfxD363Qnk51ARDgGCMJK4','{"v":1,"passes":[[1798114645615,1],[1798114646792,2]],"lineEnd":0,"returnEnd":0,"youngest":0}',1798114706792.0);
INSERT INTO "engine_rates" VALUES('1.mK2nJnXJfcH5mBxLdBGzIBBltZQo8mWY0BkjqwnTGgU','{"v":1,"passes":[[1798114646766,1]],"lineEnd":0,"returnEnd":0,"youngest":0}',1798114706766.0);
CREATE TABLE engine_schedules (flow text primary key, done_until double precision not null);
INSERT INTO "engine_schedules" VALUES('end-grace-periods',1798114646025.0);
INSERT INTO "engine_schedules" VALUES('queue-due-checks',1798114645361.0);
INSERT INTO "engine_schedules" VALUES('watch-providers',1798114645363.0);
INSERT INTO "engine_schedules" VALUES('remind-operator',1798114645365.0);
INSERT INTO "engine_schedules" VALUES('remind-of-unsent',1798114645366.0);
INSERT INTO "engine_schedules" VALUES('revive-tasks',1798114645366.0);
INSERT INTO "engine_schedules" VALUES('prune-rows',1798114645367.0);
INSERT INTO "engine_schedules" VALUES('prune-deleted-people',1798114645367.0);
INSERT INTO "engine_schedules" VALUES('give-up-on-reports',1798114645368.0);
CREATE TABLE engine_sessions (
          cookie_hash text primary key, expires_at double precision not null);
CREATE TABLE engine_state (
      key text primary key,
      expires_at double precision not null,
      body blob not null);
CREATE TABLE engine_webhook_marks (
      provider text not null,
      outcome text not null,
      marked_at text not null,
      primary key (provider, outcome));
INSERT INTO "engine_webhook_marks" VALUES('mailerlite','accepted','2026-12-24T12:17:25.433Z');
CREATE TABLE erasure_log (
  erasure text not null references erasures on delete cascade,
  number integer not null,
  logged_at text not null,
  action text not null,
  provider text,
  sealed_note text,
  primary key (erasure, number)
);
INSERT INTO "erasure_log" VALUES('01a2a7fc-15f6-7ab9-a075-f0067b7c0dc5',0,'2026-12-24T12:17:25.518Z','requested','api',NULL);
INSERT INTO "erasure_log" VALUES('01a2a7fc-15f6-7ab9-a075-f0067b7c0dc5',1,'2026-12-24T12:17:26.064Z','completed',NULL,NULL);
INSERT INTO "erasure_log" VALUES('01a2a7fc-1aaf-7e19-ab8a-5ec82f1cf0d9',0,'2026-12-24T12:17:26.709Z','requested','api',NULL);
CREATE TABLE erasure_notices (
  id text primary key,
  erasure text not null references erasures on delete cascade,
  kind text not null,
  sealed_text text,
  made_at text not null,
  sent_at text
);
INSERT INTO "erasure_notices" VALUES('d0a44832-526f-41c0-8023-d70410ba6051','01a2a7fc-15f6-7ab9-a075-f0067b7c0dc5','acknowledgement',NULL,'2026-12-24T12:17:25.540Z','2026-12-24T12:17:26.651Z');
INSERT INTO "erasure_notices" VALUES('d72de390-5202-4e57-80b5-f161e89e05f8','01a2a7fc-15f6-7ab9-a075-f0067b7c0dc5','receipt',NULL,'2026-12-24T12:17:26.075Z','2026-12-24T12:17:26.662Z');
INSERT INTO "erasure_notices" VALUES('6dea23e2-70cd-4dcd-82dd-3b84395578f8','01a2a7fc-1aaf-7e19-ab8a-5ec82f1cf0d9','acknowledgement',NULL,'2026-12-24T12:17:26.713Z','2026-12-24T12:17:26.817Z');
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
, addressed_at text, unapproved text, grace_until text, held_at text, extended_at text, ended_as text, ended_at text, not_asked text, copy_of text, copy_until text, language text, sealed_identifiers text, identified_at text);
INSERT INTO "erasures" VALUES('01a2a7fc-15f6-7ab9-a075-f0067b7c0dc5','2.Vn4wxv99pwf55JmqbcFUREovHuQQHYdg66efo0KOEMU',NULL,NULL,'api','2026-12-24T12:17:25.494Z','2027-01-24T12:17:25.494Z','2026-12-24T12:17:26.060Z','2026-12-24T12:17:25.494Z',NULL,NULL,NULL,NULL,NULL,NULL,'["segment","teachable"]','2.nUGYeQ-PnEGhmMLFsvFuXboKkb__7uBi2JKOhlvYguU','2027-01-23T12:17:26.060Z',NULL,NULL,NULL);
INSERT INTO "erasures" VALUES('01a2a7fc-1aaf-7e19-ab8a-5ec82f1cf0d9','2.uLqsYFh2-c14bSVebGpFkMXtrMYYIH49Uuirzv8t5xI','2.uLqsYFh2-c14bSVebGpFkMXtrMYYIH49Uuirzv8t5xI','AYH0AViCiZjaT4y2h6Xsp6QAAAAAQAAAAAAAAAAvL11Diu0KGkPRindtJSsswoDDNBpP2YxKZNikSPPE9ol7iVoF','api','2026-12-24T12:17:26.703Z','2027-01-24T12:17:26.703Z',NULL,'2026-12-24T12:17:26.703Z',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'AYH0AViCiZjaT4y2h6Xsp6QAAAAAQAgAAAAAAACiP87mamUHIOWVz-eBqDYLn3-rApq8HiXSXc9v6zn7WTI',NULL);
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
INSERT INTO "events" VALUES('2.nUGYeQ-PnEGhmMLFsvFuXboKkb__7uBi2JKOhlvYguU','1.SrmpFSnHY1xZYuFqnvDc4Ydhp4wJFfaRWS1qJiVvHVg','mailerlite','created','subscriber.created','2026-03-03T10:20:31.000Z',0,'2026-12-24T12:17:25.433Z','AYH0AViCiZjaT4y2h6Xsp6QAAAAAP_AAAAAAAACZyLMRQLJXX-nQDs1Y7ZsczwlhOqVRZpT5WjDId9qiLB5ZI2U',NULL);
INSERT INTO "events" VALUES('2.uLqsYFh2-c14bSVebGpFkMXtrMYYIH49Uuirzv8t5xI','55653713-731e-4da7-87d2-98a8cf4d3ba4','mailerlite','forget_pending','erasure.pending','2026-12-24T12:17:26.718Z',4,'2026-12-24T12:17:26.718Z',NULL,NULL);
INSERT INTO "events" VALUES('2.uLqsYFh2-c14bSVebGpFkMXtrMYYIH49Uuirzv8t5xI','6f37481a-fb38-4452-95cf-4b47aea37bf4','segment','forget_pending','erasure.running','2026-12-24T12:17:26.794Z',4,'2026-12-24T12:17:26.794Z',NULL,NULL);
INSERT INTO "events" VALUES('2.uLqsYFh2-c14bSVebGpFkMXtrMYYIH49Uuirzv8t5xI','afd61118-659b-487f-9565-2b9825f972e7','mailerlite','forgotten','erasure.queued','2026-12-24T12:17:26.812Z',5,'2026-12-24T12:17:26.812Z',NULL,NULL);
INSERT INTO "events" VALUES('2.uLqsYFh2-c14bSVebGpFkMXtrMYYIH49Uuirzv8t5xI','d1f922b2-0dd6-4237-9689-08ab2fc845a4','segment','forget_pending','erasure.pending','2026-12-24T12:17:26.720Z',4,'2026-12-24T12:17:26.720Z',NULL,NULL);
CREATE TABLE provider_checks (
  provider text primary key,
  watched_since text not null,
  checked_at text not null,
  -- `ok`, `failed` or `untried`.
  key_status text not null,
  key_detail text,
  -- The troubles that the operator was last mailed about, between spaces.
  mailed text not null
);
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
  echoes_until text not null, look_at text, sealed_address text, verified_at text, sealed_ground text, sealed_jobs text,
  primary key (erasure, provider)
);
INSERT INTO "tasks" VALUES('01a2a7fc-15f6-7ab9-a075-f0067b7c0dc5','mailerlite','2.Vn4wxv99pwf55JmqbcFUREovHuQQHYdg66efo0KOEMU','collected','found',NULL,'2026-12-24T12:17:26.052Z','2027-01-24T12:17:26.052Z',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "tasks" VALUES('01a2a7fc-1aaf-7e19-ab8a-5ec82f1cf0d9','mailerlite','2.uLqsYFh2-c14bSVebGpFkMXtrMYYIH49Uuirzv8t5xI','forgotten','queued',NULL,'2026-12-24T12:17:26.808Z','2027-01-24T12:17:26.808Z','2027-01-24T12:17:26.808Z','AYH0AViCiZjaT4y2h6Xsp6QAAAAAQBQAAAAAAABPhJceiHnBtnN_urLRRbPVpx5HfVEMpDlZBm0YC95yyx0aWd0j',NULL,NULL,NULL);
INSERT INTO "tasks" VALUES('01a2a7fc-1aaf-7e19-ab8a-5ec82f1cf0d9','segment','2.uLqsYFh2-c14bSVebGpFkMXtrMYYIH49Uuirzv8t5xI','forget_pending','running',NULL,'2026-12-24T12:17:26.794Z','2027-01-24T12:17:26.794Z','2026-12-24T18:17:26.793Z','AYH0AViCiZjaT4y2h6Xsp6QAAAAAQBgAAAAAAACX_unMWVRF23rGlSOICJfdGpSV1Ojy7A6_cUsxuC7tyK57qGIt',NULL,NULL,'AYH0AViCiZjaT4y2h6Xsp6QAAAAAQBAAAAAAAACA-Iiapn4LlSvTyo2glkH2N8C0cb2a');
CREATE INDEX engine_queue_messages_waiting
      on engine_queue_messages (queue, due_at, seq) where owner is null;
CREATE INDEX engine_queue_messages_held
      on engine_queue_messages (owner) where owner is not null;
CREATE INDEX engine_dead_letters_age on engine_dead_letters (queue, failed_at);
CREATE INDEX engine_letter_receipts_expiry on engine_letter_receipts (expires_at);
CREATE INDEX engine_queue_messages_order
      on engine_queue_messages (order_key, seq) where order_key is not null;
CREATE INDEX engine_sessions_expiry on engine_sessions (expires_at);
CREATE INDEX engine_claims_expiry on engine_claims (expires_at);
CREATE INDEX engine_rates_expiry on engine_rates (expires_at);
CREATE INDEX engine_checkpoints_expiry on engine_checkpoints (expires_at);
CREATE INDEX engine_groups_due on engine_groups (due_at);
CREATE INDEX engine_state_expiry on engine_state (expires_at);
CREATE INDEX engine_audit_subject on engine_audit (subject, seq);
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
CREATE INDEX erasures_copy_of on erasures (copy_of) where copy_of is not null;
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
  unapproved, grace_until, held_at, extended_at, ended_at, not_asked,
  case when copy_of is null then 'erasure' else 'access' end as kind, copy_until, language
from erasures;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('engine_queue_messages',7);
COMMIT;
