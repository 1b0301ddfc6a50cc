x-user: &user
  connection: api
  url: /
  json: { UserPoolId: "${{ config.poolId }}", Username: "${{ payload.Username }}" }
  accept: [200, 400]
  into: vars.answer

provider:
  name: cognito
  displayName: Amazon Cognito
  description: Signing in to our sites and apps
  url: https://aws.amazon.com/cognito/
  dataScopes: [account, profile]
  caveats: >-
    It erases in one user pool. Whether its search finds an address that was stored with capitals is
    unconfirmed.
  config:
    poolId: { value: "${COGNITO_USER_POOL_ID:}" }
    baseUrl: { value: "${COGNITO_BASE_URL:}" }
  when: hasText(config.poolId)

  connections:
    api:
      type: http
      baseUrl: >-
        ${{ hasText(config.baseUrl) ? config.baseUrl
          : 'https://cognito-idp.' + config.poolId.split('_')[0] + '.amazonaws.com' }}
      auth:
        type: awsV4
        service: cognito-idp
        region: ${COGNITO_REGION}
        accessKeyId: ${COGNITO_ACCESS_KEY_ID}
        secretAccessKey: ${COGNITO_SECRET_ACCESS_KEY}
      headers: { content-type: application/x-amz-json-1.1 }
      answers: json
      rate: { limit: 5, per: 1s }
      check:
        url: /
        headers: { x-amz-target: AWSCognitoIdentityProviderService.ListUsers }
        json: { UserPoolId: "${{ config.poolId }}", Limit: 1 }

  operations:
    access:
      - http:
          connection: api
          url: /
          headers: { x-amz-target: AWSCognitoIdentityProviderService.ListUsers }
          json:
            { UserPoolId: "${{ config.poolId }}", Filter: "email = ${{ toJson(payload.email) }}" }
          paginate:
            type: cursor
            items: "$.Users[*]"
            next: $.PaginationToken
            param: PaginationToken
            in: json
          into: vars.found
        # It throttles with a 400.
        transientWhen: error.status == 400
      - return:
          value: ${{ vars.found.filter(user, user.Attributes.exists(each, each.Name == 'email' && sameEmail(each.Value, payload.email))) }}

    forget:
      - call: { flow: cognito/access, into: vars.found }
      - forEach:
          each: ${{ vars.found }}
          steps:
            - http:
                <<: *user
                headers: { x-amz-target: AWSCognitoIdentityProviderService.AdminDeleteUser }
                answers: jsonOrNothing
            # An empty answer is all that it gives, so it is asked again.
            - http:
                <<: *user
                headers: { x-amz-target: AWSCognitoIdentityProviderService.AdminGetUser }
            - when: "!coalesce(vars.answer.body['__type'], '').endsWith('UserNotFoundException')"
              fail: { reason: Cognito did not confirm that the user is gone., transient: true }
      - return: { value: { outcome: "${{ vars.found == [] ? 'absent' : 'erased' }}" } }

    verify:
      - call: { flow: cognito/access }
      - return: { value: { present: "${{ payload != [] }}" } }
