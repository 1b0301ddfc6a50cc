import { startWithAdmin } from '../../support/admin.ts';
import { CLIENT, startIssuer } from '../../support/issuer.ts';

/** Starts a project at which kim@example.com is an operator, and all others there are viewers. */
export async function startWithStaff(project) {
  const issuer = await startIssuer();
  const app = await startWithAdmin(project, {
    environment: {
      ADMIN_OIDC_ISSUER: issuer.url,
      ADMIN_OIDC_CLIENT_ID: CLIENT.id,
      ADMIN_OIDC_CLIENT_SECRET: CLIENT.secret,
      ADMIN_OPERATORS: 'kim@example.com',
      ADMIN_VIEWERS: '@example.com',
    },
  });
  issuer.allow(`${app.adminUrl}/openid`, `${app.url}/openid`);
  return { issuer, app };
}
