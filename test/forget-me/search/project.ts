// Forget-me with three made-up providers, whose answers the search chooses.
const call = (operation) =>
  `http: { url: "https://vendor.test/\${{ headers.provider }}/${operation}", json: { given: "\${{ payload }}", reference: "\${{ headers.?reference }}", reportUrl: "\${{ headers.?reportUrl }}" }, into: vars.answer, circuitBreaker: { failures: 0 } }`;

function provider(name, operations, erasure) {
  const steps = operations.map(
    (each) => `${each}: [{ ${call(each)} }, { return: { value: "\${{ vars.answer.body }}" } }]`,
  );
  return `
provider:
  name: ${name.toLowerCase()}
  displayName: ${name}
  description: A service
  dataScopes: [profile]
  reportsWithinDays: 10
  erasure: { instructions: By hand., retains: Its logs., ${erasure} }
  operations: { ${steps.join(', ')} }
  webhook:
    eventId: { path: $.id }
    fields:
      email: { path: $.email }
      event: { path: $.status }
      occurredAt: { path: $.time, type: time }
      status: { path: $.status }
`;
}

export const PROVIDERS = ['alpha', 'beta', 'gamma'];

export const project = {
  'flows/main.yaml': 'extends: forget-me',
  'providers/alpha.yaml': provider(
    'Alpha',
    ['forget', 'verify', 'poll', 'access'],
    'verifyAfterDays: 12',
  ),
  'providers/beta.yaml': provider('Beta', ['forget', 'poll', 'access'], 'after: [alpha]'),
  'providers/gamma.yaml': provider('Gamma', [], ''),
};

const settings = {
  API_TOKEN: 'token',
  SMTP_URL: 'smtp://mail.test',
  MAIL_FROM: 'staff@example.com',
  ERASURE_ATTEMPTS: '3',
  ERASURE_RETRY_DELAY: '20m',
  ERASURE_JOB_POLL: '3d',
  SIGN_IN_LIMIT_PER_ADDRESS: '1000',
  SIGN_IN_LIMIT_PER_CLIENT: '1000',
};

export const variants = [
  { ...settings, PORTAL_TIME_ZONE: 'UTC' },
  { ...settings, PORTAL_TIME_ZONE: 'Pacific/Auckland', ERASURE_GRACE: '2d', ACCESS_REVIEW: 'true' },
  { ...settings, PORTAL_TIME_ZONE: 'America/Santiago', ACCESS_REVIEW: 'true' },
];
