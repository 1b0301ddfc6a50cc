import { createHmac, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import Stripe from 'stripe';

const hmac = (secret, text, encoding = 'hex', hash = 'sha256') =>
  createHmac(hash, secret).update(text).digest(encoding);

const seconds = (time) => Math.floor(time / 1000);

function dotted(header) {
  return ({ secret, body, time }) => ({
    [header]: `t=${seconds(time)},v1=${hmac(secret, `${seconds(time)}.${body}`)}`,
  });
}

/** `secret` signs, and `setting` is what the receiver is given. */
function sharedSecret(secret = randomBytes(16).toString('hex')) {
  return { secret, setting: secret };
}

function keyPair() {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const setting = publicKey.export({ format: 'der', type: 'spki' }).toString('base64');
  return { secret: privateKey, setting };
}

/** How each service signs, written from its own description and not from the provider's file. */
const schemes = {
  mailerlite: { sign: ({ secret, body }) => ({ signature: hmac(secret, body) }) },
  'mailerlite-classic': {
    sign: ({ secret, body }) => ({ 'x-mailerlite-signature': hmac(secret, body, 'base64') }),
  },
  mailchimp: { expires: true, sign: dotted('x-mailchimp-signature') },
  kit: { expires: true, sign: dotted('x-kit-signature') },
  stripe: {
    expires: true,
    sign: ({ secret, body: payload, time }) => ({
      'stripe-signature': Stripe.webhooks.generateTestHeaderString({
        payload,
        secret,
        timestamp: seconds(time),
      }),
    }),
  },
  shopify: {
    sign: ({ secret, body }) => ({ 'x-shopify-hmac-sha256': hmac(secret, body, 'base64') }),
  },
  sendgrid: {
    makeKey: keyPair,
    sign: ({ secret, body, time }) => ({
      'x-twilio-email-event-webhook-timestamp': `${seconds(time)}`,
      'x-twilio-email-event-webhook-signature': sign(
        'sha256',
        Buffer.from(seconds(time) + body),
        secret,
      ).toString('base64'),
    }),
  },
  hubspot: {
    expires: true,
    sign: ({ secret, body, time, url }) => ({
      'x-hubspot-request-timestamp': `${time}`,
      'x-hubspot-signature-v3': hmac(secret, `POST${url}${body}${time}`, 'base64'),
    }),
  },
  intercom: {
    sign: ({ secret, body }) => ({
      'x-hub-signature': `sha1=${hmac(secret, body, 'hex', 'sha1')}`,
    }),
  },
  ghost: {
    expires: true,
    sign: ({ secret, body, time }) => ({
      'x-ghost-signature': `sha256=${hmac(secret, body + time)}, t=${time}`,
    }),
  },
  resend: {
    expires: true,
    makeKey: () => sharedSecret(`whsec_${randomBytes(24).toString('base64')}`),
    sign: ({ secret, body, time }) => ({
      'svix-id': 'msg_1',
      'svix-timestamp': `${seconds(time)}`,
      'svix-signature': new Webhook(secret).sign('msg_1', new Date(time), body),
    }),
  },
};

export const signers = Object.entries(schemes).map(([provider, scheme]) => ({
  provider,
  expires: false,
  makeKey: sharedSecret,
  ...scheme,
}));
