export const defaultParams = { idParam: 'id', keyParam: 'key' };

export const NO_ENDPOINT_ROUTE =
  'No active flow receives webhooks. Give the `http` source of one `auth: { type: endpoint }`.';
