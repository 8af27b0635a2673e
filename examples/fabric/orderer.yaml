# An orderer on loopback that requires client certificates, and keeps its data in this folder.
General:
  ListenAddress: 127.0.0.1
  ListenPort: 7050
  BootstrapMethod: none
  LocalMSPID: Example
  LocalMSPDir: org/orderers/orderer.example.org/msp
  TLS: &tls
    Enabled: true
    PrivateKey: org/orderers/orderer.example.org/tls/server.key
    Certificate: org/orderers/orderer.example.org/tls/server.crt
    RootCAs: [org/orderers/orderer.example.org/tls/ca.crt]
    ClientAuthRequired: true
    ClientRootCAs: [org/orderers/orderer.example.org/tls/ca.crt]
Admin: {ListenAddress: "127.0.0.1:7053", TLS: *tls}
Operations: {ListenAddress: "127.0.0.1:7054"}
Metrics: {Provider: disabled}
ChannelParticipation: {Enabled: true, MaxRequestBodySize: 1 MB}
FileLedger: {Location: data/ledger}
Consensus: {WALDir: data/wal, SnapDir: data/snapshots}
