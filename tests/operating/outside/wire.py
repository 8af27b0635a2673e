"""Fabric's messages by field number, so that the tests do not lean on the product's .proto file."""

import collections
import os
import time

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, utils

SERVICE = "orderer.AtomicBroadcast"
SUCCESS, BAD_REQUEST, FORBIDDEN, NOT_FOUND, UNAVAILABLE = 200, 400, 403, 404, 503
MESSAGE, CONFIG, CONFIG_UPDATE, SEEK = 0, 1, 2, 5
# Of the curve P-256.
ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551
ECDSA = ec.ECDSA(hashes.SHA256())


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def pack(message):
    """A dict from field number to a number, text, bytes, such a dict, or a list of those."""
    if not isinstance(message, dict):
        return message.encode() if isinstance(message, str) else message
    out = b""
    for field, values in message.items():
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, int):
                out += varint(field << 3) + varint(value)
            else:
                out += varint(field << 3 | 2) + varint(len(data := pack(value))) + data
    return out


def unpack(data):
    fields, at = collections.defaultdict(list), 0

    def number():
        nonlocal at
        at += 1
        low = data[at - 1]
        return low if low < 128 else low & 127 | number() << 7

    while at < len(data):
        tag, value = number(), number()
        if tag & 7 == 2:
            value, at = data[at:at + value], at + value
        fields[tag >> 3].append(value)
    return fields


def field(data, *path, default=b""):
    for number in path:
        if not (values := unpack(data)[number]):
            return default
        data = values[0]
    return data


def entry(group, kind, name):
    """In a configuration group, kind 2 is a child and kind 3 a value."""
    return next(field(each, 2) for each in unpack(group)[kind] if field(each, 1) == name.encode())


def orderer_value(group, name):
    return field(entry(entry(group, 2, "Orderer"), 3, name), 2)


def sign(key, data, low=True):
    r, s = utils.decode_dss_signature(key.sign(data, ECDSA))
    return utils.encode_dss_signature(r, (min if low else max)(s, ORDER - s))


def signature_header(msp_id, holder):
    return pack({1: {1: msp_id, 2: holder.pem}, 2: os.urandom(24)})


def envelope(kind, channel, data, msp_id, holder, tls_hash, age=0, low=True):
    header = {1: kind, 3: {1: int(time.time()) - age}, 4: channel, 8: tls_hash}
    payload = pack({1: {1: header, 2: signature_header(msp_id, holder)}, 2: data})
    return pack({1: payload, 2: sign(holder.key, payload, low)})
