# For cryptogen: one organisation, with one orderer and an administrator.
OrdererOrgs:
  - Name: Example
    Domain: example.org
    Specs:
      - Hostname: orderer
        SANS: [127.0.0.1]
