# For configtxgen: a channel with one orderer and no peers, which any identity of the organisation may use.
Profiles:
  Ledger:
    Capabilities: &version {V2_0: true}
    Policies: &policies
      Readers: &anyone {Type: Signature, Rule: "OR('Example.member')"}
      Writers: *anyone
      Admins: {Type: Signature, Rule: "OR('Example.admin')"}
    Application:
      Capabilities: *version
      Policies: *policies
    Orderer:
      OrdererType: etcdraft
      Capabilities: *version
      Policies: {<<: *policies, BlockValidation: *anyone}
      # A write takes three blocks, one after another.
      BatchTimeout: 5ms
      BatchSize: {MaxMessageCount: 10, AbsoluteMaxBytes: 10 MB, PreferredMaxBytes: 2 MB}
      Organizations:
        - Name: Example
          ID: Example
          MSPDir: org/msp
          Policies: *policies
          OrdererEndpoints: ["127.0.0.1:7050"]
      EtcdRaft:
        # An election must be over well within the voters' limit.
        Options: {TickInterval: 50ms}
        Consenters:
          - Host: 127.0.0.1
            Port: 7050
            ClientTLSCert: &certificate org/orderers/orderer.example.org/tls/server.crt
            ServerTLSCert: *certificate
