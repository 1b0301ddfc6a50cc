module.exports = {
  uiHost: '127.0.0.1',
  uiPort: 0,
  disableEditor: true,
  credentialSecret: false,
  telemetry: { enabled: false },
  functionGlobalContext: {
    amqp: require('./broker.cjs'),
    job: require(process.env.JOB),
    pool: new (require('pg').Pool)({ connectionString: process.env.DATABASE_URL, max: 10 }),
  },
};
