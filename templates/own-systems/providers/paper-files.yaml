# Work that only people can do. The team is mailed a link to the request, and never the address.
provider:
  name: paper-files
  displayName: Our paper files
  description: Contracts and letters on paper
  dataScopes: [correspondence]
  when: has(env.RECORDS_TEAM_EMAIL)
  alwaysAsk: true
  team:
    name: the records office
    email: ${RECORDS_TEAM_EMAIL}
  erasure:
    instructions: Look for the person in the archive, and shred what the law does not make us keep.
  access:
    instructions: Look for the person in the archive, and scan what you find into one file.
