"""Certificates for a service and its clients."""

import datetime
import ipaddress

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID


class Holder:
    """A key and its certificate, as NAME.key and NAME.crt. Without an issuer it is an authority."""

    def __init__(self, folder, name, issuer=None):
        self.key = ec.generate_private_key(ec.SECP256R1())
        self.name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
        signer, day = issuer or self, datetime.timedelta(days=1)
        now = datetime.datetime.utcnow()
        builder = x509.CertificateBuilder(signer.name, self.name, self.key.public_key(),
                                          x509.random_serial_number(), now - day, now + day)
        extensions = [x509.BasicConstraints(ca=not issuer, path_length=None),
                      x509.SubjectKeyIdentifier.from_public_key(self.key.public_key())]
        if issuer:
            extensions += [
                x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]),
                x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH,
                                       ExtendedKeyUsageOID.CLIENT_AUTH])]
        for extension in extensions:
            builder = builder.add_extension(extension, critical=False)
        self.certificate = builder.sign(signer.key, hashes.SHA256())
        self.pem = self.certificate.public_bytes(serialization.Encoding.PEM)

        folder.mkdir(parents=True, exist_ok=True)
        self.certificate_file, self.key_file = folder / f"{name}.crt", folder / f"{name}.key"
        self.certificate_file.write_bytes(self.pem)
        self.key_file.write_bytes(self.key.private_bytes(serialization.Encoding.PEM,
                                                         serialization.PrivateFormat.PKCS8,
                                                         serialization.NoEncryption()))
