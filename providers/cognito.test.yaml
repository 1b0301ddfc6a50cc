settings:
  COGNITO_USER_POOL_ID: eu-west-1_pool
  COGNITO_REGION: eu-west-1
  COGNITO_ACCESS_KEY_ID: the-id
  COGNITO_SECRET_ACCESS_KEY: the-secret
  COGNITO_BASE_URL: https://api.example

tests:
  - name: a user on the second page is deleted, and then looked for
    call: { flow: cognito/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - body: { $contains: '"PaginationToken":"2"' }
          reply:
            body:
              Users: [{ Username: u1, Attributes: [{ Name: email, Value: ada@example.com }] }]
        - headers:
            x-amz-target: AWSCognitoIdentityProviderService.ListUsers
            authorization: { $contains: eu-west-1/cognito-idp/aws4_request }
            content-type: application/x-amz-json-1.1
          reply: { body: { Users: [], PaginationToken: "2" } }
        - headers: { x-amz-target: AWSCognitoIdentityProviderService.AdminDeleteUser }
          changes: true
          reply: {}
        - headers: { x-amz-target: AWSCognitoIdentityProviderService.AdminGetUser }
          changes: false
          reply: { status: 400, body: { __type: UserNotFoundException } }
      output: [{ payload: { outcome: erased } }]
    trials:
      again:
        - headers: { x-amz-target: AWSCognitoIdentityProviderService.AdminDeleteUser }
          reply: { status: 400, body: { __type: UserNotFoundException } }

  - name: a user who is still there is tried again
    standIns:
      - headers: { x-amz-target: AWSCognitoIdentityProviderService.ListUsers }
        reply:
          body:
            Users: [{ Username: u1, Attributes: [{ Name: email, Value: ada@example.com }] }]
      - { reply: { body: { Username: u1 } } }
    call: { flow: cognito/forget, payload: { email: ada@example.com } }
    expect: { failures: [{ transient: true }] }
