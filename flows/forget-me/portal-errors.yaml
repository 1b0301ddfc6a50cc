flows:
  portal-error-page:
    from: { errorPage: {} }
    steps:
      - let:
          atDesk: ${{ request.path.startsWith('/operator') }}
          # A guard has turned a form away, as it does when the session or the page is too old.
          unsent: ${{ request.method == 'POST' && payload.status in [401, 403] && payload.?code != 'failed' }}
          # The page from which that form can be sent again
          form: ${{ request.path.find('^/forget$|^/operator/(erasures/[\\w-]+|new-request|providers)') }}
      - page:
          template: pages/problem.html
          language: "${{ vars.atDesk ? 'en' : request.headers[?'accept-language'].orValue('') }}"
          data:
            unsent: ${{ vars.unsent }}
            back: "${{ vars.unsent ? vars.form : '' }}"
