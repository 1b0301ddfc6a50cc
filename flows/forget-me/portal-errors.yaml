flows:
  portal-error-page:
    from: { errorPage: {} }
    steps:
      - page: { template: pages/problem.html }
