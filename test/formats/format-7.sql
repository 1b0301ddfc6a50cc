-- Stored format 7, with a pause, triggers, a process's report and the history of a split. It is never made again.
BEGIN TRANSACTION;
CREATE TABLE engine_migrations (
    name text primary key, checksum text not null, applied_at text not null);
INSERT INTO engine_migrations VALUES('engine:commits/1','','2027-01-02T15:18:58.492Z');
INSERT INTO engine_migrations VALUES('engine:instances/1','','2027-01-02T15:18:58.493Z');
INSERT INTO engine_migrations VALUES('engine:endpoints/1','','2027-01-02T15:18:58.493Z');
INSERT INTO engine_migrations VALUES('engine:endpoints/2','','2027-01-02T15:18:58.493Z');
INSERT INTO engine_migrations VALUES('engine:queues/1','','2027-01-02T15:18:58.494Z');
INSERT INTO engine_migrations VALUES('engine:queues/2','','2027-01-02T15:18:58.494Z');
INSERT INTO engine_migrations VALUES('engine:queues/3','','2027-01-02T15:18:58.494Z');
INSERT INTO engine_migrations VALUES('engine:queues/4','','2027-01-02T15:18:58.495Z');
INSERT INTO engine_migrations VALUES('engine:queues/5','','2027-01-02T15:18:58.495Z');
INSERT INTO engine_migrations VALUES('engine:queues/6','','2027-01-02T15:18:58.495Z');
INSERT INTO engine_migrations VALUES('engine:sessions/1','','2027-01-02T15:18:58.495Z');
INSERT INTO engine_migrations VALUES('engine:steps/1','','2027-01-02T15:18:58.496Z');
INSERT INTO engine_migrations VALUES('engine:steps/2','','2027-01-02T15:18:58.496Z');
INSERT INTO engine_migrations VALUES('engine:steps/3','','2027-01-02T15:18:58.496Z');
INSERT INTO engine_migrations VALUES('engine:history/1','','2027-01-02T15:18:58.496Z');
INSERT INTO engine_migrations VALUES('engine:history/2','','2027-01-02T15:18:58.496Z');
INSERT INTO engine_migrations VALUES('engine:audit/1','','2027-01-02T15:18:58.497Z');
INSERT INTO engine_migrations VALUES('engine:versions/1','','2027-01-02T15:18:58.497Z');
INSERT INTO engine_migrations VALUES('engine:operating/1','','2027-01-02T15:18:58.497Z');
CREATE TABLE engine_facts (name text primary key, value text not null);
INSERT INTO engine_facts VALUES('secret-fingerprint','HvKHKwlyFLJ1KsaJ2KLDfb3BjRUYvD7trtkY9b5LEKE');
INSERT INTO engine_facts VALUES('admin-token-shown','2027-01-02T15:18:58.524Z');
INSERT INTO engine_facts VALUES('audit-head','3 1.9xdUEs_lFlnl6sC1u-YBCItGBdmWrNIQ3d9ZiXncm4I 1.vDs6D6vJw7Yp05341kYquCabpiw4mSQxk7dEpLkiMs4');
CREATE TABLE engine_commits (
          connection text primary key,
          number bigint not null,
          closed_at bigint check (closed_at >= number),
          expires_at double precision not null);
CREATE TABLE engine_instances (
      id text primary key,
      flow text not null,
      key text not null,
      open integer,
      message_id text not null,
      started_at double precision not null,
      version integer not null,
      revision double precision not null,
      wake_up bigint,
      status text not null,
      step text,
      since double precision not null,
      expires_at double precision,
      summary text not null,
      body blob);
CREATE TABLE engine_instance_values (
      instance text not null,
      number integer not null,
      body blob not null,
      primary key (instance, number));
CREATE TABLE engine_signals (
      seq integer primary key autoincrement,
      key text not null,
      instance text,
      event text not null,
      sent_at double precision not null,
      expires_at double precision not null,
      body blob);
CREATE TABLE engine_endpoints (
      id text primary key,
      provider text not null,
      key_hash text not null,
      created_at text not null,
      rotated_at text,
      revoked_at text);
CREATE TABLE engine_webhook_marks (
      provider text not null,
      outcome text not null,
      marked_at text not null,
      primary key (provider, outcome));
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
INSERT INTO engine_queue_messages VALUES(3,1798903141601.0,NULL,0,'orders','01a2d6fb-94e0-7dab-abb2-a4868f5de3d6','2027-01-02T15:19:01.600Z',0,NULL,X'01e7223642d3bce02741d1976c8dcf35ac000000004018000000000000e5e89b178c1e3c908187bbe090e135df5487c8897902bbe51334ef94b2cfb357d89efbaaae4b80aea53579b32d49c5b0ad5057583d',NULL);
CREATE TABLE engine_queues (name text primary key, definition text not null);
INSERT INTO engine_queues VALUES('orders','{"v":1,"name":"orders","sealed":true,"deadLetterLife":1209600000,"crashLimit":5,"amqp":{"exchange":"orders.exchange","queue":"orders.queue","routingKey":"orders","deadLetterExchange":"orders.dead-letter.exchange","deadLetterQueue":"orders.dead-letter.queue","copyDeadLetters":false}}');
CREATE TABLE engine_queue_owners (id text primary key, beat integer not null);
CREATE TABLE engine_queue_suspects (
      key text primary key,
      crashes integer not null,
      noted_at double precision not null);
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
INSERT INTO engine_dead_letters VALUES(1,1798903140019.0,'ship','fail','flows/main.yaml:15','failed','It would break.','orders','01a2d6fb-8ea9-7026-97bd-1435458ef19a','2027-01-02T15:19:00.009Z',1,NULL,X'01e7223642d3bce02741d1976c8dcf35ac0000000040000000000000008140f2e3fac1f82008a595b8d38762cdcb1297a936f12e116fec7fbb5bdefd5349fea266de6c03bb3b1eefeb08fa9f1232d7a2b92c49',NULL,NULL);
CREATE TABLE engine_delay_queues (
      queue text not null,
      delay integer not null,
      primary key (queue, delay));
CREATE TABLE engine_broker_queues (
      queue text primary key,
      sent double precision not null default 0,
      taken double precision not null default 0,
      audits double precision not null default 0,
      copying integer not null default 0,
      head_time double precision not null default 0, packed double precision not null default 0);
CREATE TABLE engine_letter_receipts (
      receipt text primary key,
      expires_at double precision not null);
CREATE TABLE engine_sessions (
          cookie_hash text primary key, expires_at double precision not null);
CREATE TABLE engine_claims (key text primary key, holder text, expires_at double precision not null);
CREATE TABLE engine_rates (key text primary key, state text not null, expires_at double precision not null);
CREATE TABLE engine_schedules (flow text primary key, done_until double precision not null, error text, failed_since double precision);
INSERT INTO engine_schedules VALUES('nightly',1798903138517.0,NULL,NULL);
INSERT INTO engine_schedules VALUES('weekly',1798903138517.0,'There is no report.',1798903140526.0);
CREATE TABLE engine_checkpoints (
      delivery text not null,
      visit text not null,
      expires_at double precision not null,
      body blob not null,
      primary key (delivery, visit));
CREATE TABLE engine_groups (
      key text primary key,
      id text not null,
      channel text not null,
      items integer not null,
      bytes integer not null,
      due_at double precision not null);
CREATE TABLE engine_group_items (
      key text not null,
      position integer not null,
      body blob not null,
      primary key (key, position));
CREATE TABLE engine_state (
      key text primary key,
      expires_at double precision not null,
      body blob not null);
CREATE TABLE engine_history (
          seq integer primary key autoincrement,
          last_at double precision not null,
          low text not null,
          high text not null,
          troubled integer not null,
          bytes integer not null,
          keys text not null,
          body blob not null);
INSERT INTO engine_history VALUES(1,1798903140014.0,'01a2d6fb8ea9','01a2d6fb8ea9',1,1426,'',X'ad95d98ea36616c77d15cd6344dcdad52c66b5349366b18d0b6c1663b65249037c1883d977dc2a29cf90b7c87be501723997237757773aadea5c64e693e03b1cfdcf01f483f3ffe51fb3d913ba787a829a4b5c420be8ecc5e97d4b8ba181332fcedf4d5e96ae50025ae45d9a7e3c3d2fbec8cb3acedbb7f4d4377a2f08c2f2ae6cca347eab82f96e419883b7ee80bc1640450dc2ba819e9f174f1fa018402b08413d0c9067ff810e3de6814230f281a17cf080e24b0227e8f08c32de6b4b68f5f9cdab2eec4268f5b9dd02f2da36ccca165aa1f7185aa1144333c812c51104c5175016a769dc84419183065a6134b9808aae0d8aecde0484defda18b2c6edb10402b640101aff5a015c486417cb8ca46afb0b906b6b6bf5baa076f60ef4b63a38f3bcbf23b078d4d82d237883a985363d9c449e3c90c50eab6a79188649160cc26dd6eb759325f9b1ed399eba08ed992764352a84bd5363785605e349ead258e2af4329ed308ef2111e9ec81daa264770cf54ed7aadd7a9b588e4f10c22ed70059623be7222b4272d57d628ef4baabb8584df66e10a89acbe2e747271a658c0dfdc2b57069600bac626e531eba71c71fa75edaa58c8ba411a79dae44dab3628fbac58587fd24b24669cbf40c8c77a7b1973bbd9f349496f35c32a68c97142a12d773bcd5f7f601f3a9c6b3a7a43936cb20b7bc3c270f46748c50255d6f97cc1c5bfff3fe29b561d9402bf465f13deecb079a01e40306501425017ea650fc7fe3befc963b4de07fe25ee4e1dfe0cebd6267f9cb39742520cd059a3dc3812500faa6f0b78380a9badbaa8e3555c750a41534bcca86ddcaaebfedd6bb8d154927c58449dea4ae91c267369f9ff17e6b1ba8adc441e5ecf9600007f3d6f05bb13b0869ae73d3102618a62694b46c512ed50f5355983e85f33a196ea6682b3ede2865b49bae0af488dcb7c5fe1c50368967fa92ef5496f411c9ef5266288eaea50aee46b8046b188c416c784ee909a430ad25939c4a0536d488fc9a17f63d5e38823ff818413d60388dd1081504b44fffc1ebcb08f98b1f1361be05445038fdff20a4bd22120a59aee022bac6d59ea3fc9b249bfb6a48ad1d659cfcc1e5e72c9a64eadaa8032d0ac3ac9683f31e9e537d6a0b97c395b5d8e892d605e1f6956270e234221b65bfe3e7ba2e3748602335b0ada2b4110364598cc3de44c6fd6dafd9d2ee3c4d95bdcf310be611fddaf05b923ec6c075187e3c20ed05b5f79e6fddd24ee12a98da19a633c7afa390554937ccc961aa556e49cc87fe90c4ce728b4ff11cbb89f041143b6483cbc1dc5e87192b02b71d93634ff467dbac0e0d63ee33186c740e70c2f5d210e5fa224a37e51cc020e305646d3be5e5303824495a0d49782c9bc748e0ba1b2aa7aa884edc23231395ac4d113ea948e7244e95f8a99aaa80292d6e04fa14996938450d5f5031d7e7a54a8eae27707371194a6027b88533891a5d3548084a1539895645ea3aa3c23e0027b81bb49aa9042996054c5b6fafba7d168c34b1b082069b20cf1b9415c5dcb8ed2a0b0e2ed18523d2f5c69c60aebf818a0718a5ddaa65d4d4d25570d4d438d9f3d8944fc5dce4ec8ebc2983c7553753196ff4e3cd9145832fa80997a29139c9652e21ce239f6dd053637a8411b9486c7936281ed311285477daed6c7a1d9543acfbd7ed65dc5604466f26a19ecca04ace380a1283131c6a401f734d5445a32d2f6676b5a5eb66ec8e2d8fcb19969c90761f8e62ef9d321e4d782213d56c7a2cf1af26dff2e579f10142a0d50728aceba2be074101ee0674f7f1f06e4159d8345e744fedda1f87a24bc18f7e1d7ad777d0cbcb025ade4b4aaf6eef16f6b280f0cfd76fb9e8dbd3b42c9ab88d8b1c5a3d21cf2f0b88f8ab166f1bf1572dd0e79797e7d997a5b2b3d9bff8d9ecfdfb2fa9d97fd84ff1cf3fcd66f7e3be7ee067339bff14cf5eb53ff1b3d96fafb9d7faf7a4304392f527dd6beedfbf0ab3df858fb9ff02');
INSERT INTO engine_history VALUES(2,1798903141600.0,'01a2d6fb94e0','01a2d6fb94e0',0,764,'',X'6d53cbaea34610b5945d3ea3b7c663c098971425805f601b8c5f986b79d1d0d806770386061baeae94dfc9327f904f8b3c77661229a9459d3aaa3aa55ad4f9eba74ee7c831c723806118e51430a0cc71fcc233ce1e659fc038fdd240825505306985f1d77462fe2d8852f43ff31cfb4d00b2024545094e27e6f80e620454c0729047e239e82942c4f6240549bd4008829ec4b11072ca400939f1db4aa0fe731aa4342239052ac700f80249911576c0099cc8b20c2031c6711985598acaafcd0103b28a861989800a50964680011989298d1050590620482150811685b17d5b6c6b474b5d343d04e66065c387f60a57ff444d1bcdf5e6695abcaff38b73bd351a8437a34823d9bd4c3797629a4a647ab196d7a99c943911dd6ba5fbdd5aae0b7d2714c3e0114a7a795f1acd8c28ce5c17acc3c872092a9cc3824457a8b377ba3824ca35d99789b975ccee980dabb34ee265b2f2cf97485cbf0d68069fdd4d155fa3c7dae6523ef47768e32911bb342612e51b54cc9398ce1ee351b19e0d4b0b572d1d2fe4c4846270c00eb51ab1ebd7d656df8ef782ae907953646e2a165ae50d9dc4c9bb7a96f08f593112cd1b2ee7f3bc3b3d2b6b7f6dc70e7549a305506e0a61b2788cbcdb8e75387dbb4fd622e5dc361a4bcf55b97b4ef697ebc40ffb78e2f135a5d3c7b62ebd5555048271cec9ac302e37f4e6ead3c580d68a2fbf496377e32ee3d89aac86261115dc7db058f7ae70a78d4dfef6643d799669876664c7bb3d0f9d74a5b7f9baf58a6bda7747db80d85bde2e6b8ac9dc9af6ebeaee8e6d1aa4ae8075a14b681f135b4a0ebeb96b857b6b3d5ac3cfd3658d97957d30b748f3308e030b99619ac6ebf6be990b8b265448a8254618ddae8d6b058b15ad05d75aed12f93ed3851b2fe85edb3516d245cb3936193e2f8649ecca4bcbb9e5afddb77eba8911a63bcfb4db19fbcbcb5034ca4ba0f21f27e61db0407d07392ce8eb433f18c07de7ff750582410f0601df83822ccae7218a06e8e58a3c2b631a6729508fece9e3e3d4f9113f1b9d8e687cd2df7ffdc43f8cce6f7f8e5ef5df');
CREATE TABLE engine_audit (
          seq integer primary key,
          logged_at text not null,
          action text not null,
          subject text,
          body blob not null,
          link text not null);
INSERT INTO engine_audit VALUES(1,'2027-01-02T15:19:00.439Z','trigger',NULL,X'011bd68cf301bdc3d742a9d39af44844c4000000003ff0000000000000b7efcc5241221abebc63c8c8761dff9565fe42eeb2e3b1a69dc5a784ee1139d285cca80a2b613849010f3fd9565b0f9fd3e96fb679b182e6c5caa716fecf49dba2a6d681cad4c4c8d3cdac26014363453742051f7b','1.fRv9QmAIzyrFBOTJIl4SPNVnOHlDxdwFo-_e0PYUqBc');
INSERT INTO engine_audit VALUES(2,'2027-01-02T15:19:01.070Z','queues/pause',NULL,X'0125ff81feb9278885c7fe11a6217c0573000000003ff00000000000009c8a6deb4efe09c57579d852ff7b09692e42ab85c2f4098bd57c19b38a221f4375a6bfad42319a18b6e47d04927e99762cf4f9d92e1864c8ea2c2255dea5e2850206080054684286efec006d5974580e735f3b9a23','1.cvYvRpl2GRj_mfZoRtpX8So3MAhs17Jwq4svzKYznl4');
INSERT INTO engine_audit VALUES(3,'2027-01-02T15:19:04.018Z','trigger',NULL,X'01eafa9b782d3c7192e55b8f6466a5275e000000003ff000000000000060071d39487da9a6c49736bd27912a5e1bcd608145a18ef32ba65752824ba45bf1803b622a6d95bca1824e437b3c9cfec618e350aa04b9196b92d2298d7a74e4461084aea6b636b75f598203aeb5d7f9eb94642f5505','1.9xdUEs_lFlnl6sC1u-YBCItGBdmWrNIQ3d9ZiXncm4I');
CREATE TABLE engine_flow_versions (
          flow text not null,
          number integer not null,
          digest text not null,
          written text not null,
          steps text not null,
          status text not null,
          primary key (flow, number));
INSERT INTO engine_flow_versions VALUES('accept',1,'dzeSqQK6B-LpMWjYnBMgCW','LD-VUTNVuqXL1Wy8m3rykb','[{"id":"split","type":"split","options":"YOQAVHMSuZJZcyrZixUaFP","content":"YOQAVHMSuZJZcyrZixUaFP","sets":[],"parent":null,"list":"","inside":"branch","identity":"split","outline":"split"},{"id":"send","type":"send","options":"0rTFLVsSZJMBWdfFqVjclY","content":"0rTFLVsSZJMBWdfFqVjclY","sets":[],"parent":null,"list":"","inside":"branch","identity":"send","outline":"send"}]','started');
INSERT INTO engine_flow_versions VALUES('ship',1,'_soT4uhLX205E8Z5-V1QT0','_WWFS6SNWZN0lP4KKTbpnZ','[{"id":"fail","type":"fail","options":"gpopDX1jM1eMWuiU_b2Axj","content":"gpopDX1jM1eMWuiU_b2Axj","sets":[],"parent":null,"list":"","inside":"branch","identity":"fail","outline":"fail"},{"id":"print","type":"print","options":"y0c45U-PoAESt0t5RBGl9c","content":"y0c45U-PoAESt0t5RBGl9c","sets":[],"parent":null,"list":"","inside":"branch","identity":"print","outline":"print"}]','started');
INSERT INTO engine_flow_versions VALUES('nightly',1,'_15UPLY653uIDBef9Vh9kO','HyS-TumPSsCBbJULMJWs_G','[{"id":"print","type":"print","options":"ay7I4Ti0dJFzb_lYQFUNZI","content":"ay7I4Ti0dJFzb_lYQFUNZI","sets":[],"parent":null,"list":"","inside":"branch","identity":"print","outline":"print"}]','started');
INSERT INTO engine_flow_versions VALUES('weekly',1,'zlv7vIf9nSEtJdwIMlvW_K','ee3JlRZSxw9AkC5n5ilIJH','[{"id":"fail","type":"fail","options":"JvjBh0rWJqZU4A5FYvyNCd","content":"JvjBh0rWJqZU4A5FYvyNCd","sets":[],"parent":null,"list":"","inside":"branch","identity":"fail","outline":"fail"}]','started');
CREATE TABLE engine_pauses (name text primary key, since double precision not null);
INSERT INTO engine_pauses VALUES('orders',1798903141073.0);
CREATE TABLE engine_triggers (
      flow text primary key,
      id text not null,
      asked_at double precision not null,
      ended integer not null,
      error text);
INSERT INTO engine_triggers VALUES('weekly','01a2d6fb-905a-71a1-9b92-20644f637894',1798903140442.0,1,'There is no report.');
INSERT INTO engine_triggers VALUES('nightly','01a2d6fb-9e54-7d8c-9db0-29e486b23d6e',1798903144020.0,0,NULL);
CREATE TABLE engine_processes (
      id text primary key,
      reported_at double precision not null,
      stopped integer not null,
      expires_at double precision not null,
      report text not null);
INSERT INTO engine_processes VALUES('7475c9ad-3fcc-4c04-8a15-249ea451672b',1798903143608.0,1,1798906743608.0,'{"v":1,"host":"vm","pid":2977,"version":"0.1.0","startedAt":1798903138503,"sources":[{"flow":"ship","pause":"orders","durable":false,"runs":true},{"flow":"nightly","pause":"nightly:schedule","durable":false,"runs":true},{"flow":"weekly","pause":"weekly:schedule","durable":false,"runs":true}],"paused":["orders"],"findings":[],"succeeded":{"route accept":1798903142525},"retried":{},"held":[],"late":{}}');
CREATE TABLE engine_minutes (
      minute double precision not null,
      process text not null,
      expires_at double precision not null,
      figures text not null,
      primary key (minute, process));
INSERT INTO engine_minutes VALUES(1798903080000.0,'7475c9ad-3fcc-4c04-8a15-249ea451672b',1798906680000.0,'{"v":1,"flows":[],"backlog":[]}');
INSERT INTO engine_minutes VALUES(1798903140000.0,'7475c9ad-3fcc-4c04-8a15-249ea451672b',1798906740000.0,'{"v":1,"flows":[["accept",2,0],["ship",2,1],["weekly",1,1]]}');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('engine_queue_messages',3);
INSERT INTO sqlite_sequence VALUES('engine_dead_letters',1);
INSERT INTO sqlite_sequence VALUES('engine_history',2);
CREATE UNIQUE INDEX engine_instances_key on engine_instances (key, open);
CREATE INDEX engine_instances_open on engine_instances (flow, version, id) where open is not null;
CREATE INDEX engine_instances_expiry on engine_instances (expires_at) where expires_at is not null;
CREATE INDEX engine_signals_key on engine_signals (key, event, seq);
CREATE INDEX engine_signals_expiry on engine_signals (expires_at);
CREATE INDEX engine_queue_messages_waiting
      on engine_queue_messages (queue, due_at, seq) where owner is null;
CREATE INDEX engine_queue_messages_held
      on engine_queue_messages (owner) where owner is not null;
CREATE INDEX engine_dead_letters_age on engine_dead_letters (queue, failed_at);
CREATE INDEX engine_letter_receipts_expiry on engine_letter_receipts (expires_at);
CREATE INDEX engine_queue_messages_order
      on engine_queue_messages (order_key, seq) where order_key is not null;
CREATE INDEX engine_queue_messages_failed
      on engine_queue_messages (queue, attempts, "timestamp") where attempts > 0;
CREATE INDEX engine_sessions_expiry on engine_sessions (expires_at);
CREATE INDEX engine_claims_expiry on engine_claims (expires_at);
CREATE INDEX engine_rates_expiry on engine_rates (expires_at);
CREATE INDEX engine_checkpoints_expiry on engine_checkpoints (expires_at);
CREATE INDEX engine_groups_due on engine_groups (due_at);
CREATE INDEX engine_state_expiry on engine_state (expires_at);
CREATE INDEX engine_history_times on engine_history (high, seq, low);
CREATE INDEX engine_audit_subject on engine_audit (subject, seq);
COMMIT;
