"""The public surface as a set of facts, one a line. A break loses a fact, and an addition none."""

import re
import tempfile
from pathlib import Path

from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field, FileDescriptorSet

from harness import output_of

PINS = Path(__file__).resolve().parent / "pins"
# The API, and the recordings' format.
PROTO_ROOTS = ("api", "recording")


def pinned(name):
    return set((PINS / f"{name}.txt").read_text().splitlines())


def lost(name, facts):
    return sorted(pinned(name) - facts)


def field_facts(name, message):
    for field in message.field:
        kind = field.type_name[1:] or Field.Type.Name(field.type)[5:].lower()
        if field.label == Field.LABEL_REPEATED:
            kind = f"repeated {kind}"
        elif field.proto3_optional:
            kind = f"optional {kind}"
        elif field.HasField("oneof_index"):
            kind = f"{kind} in {message.oneof_decl[field.oneof_index].name}"
        spelt = re.sub("_(.)", lambda letter: letter[1].upper(), field.name)
        renamed = "" if field.json_name == spelt else f", in JSON {field.json_name}"
        yield f"{name}.{field.name} = {field.number}: {kind}{renamed}"


def type_facts(scope, messages, enums):
    for enum in enums:
        yield from (f"{scope}.{enum.name}.{value.name} = {value.number}" for value in enum.value)
    for message in messages:
        name = f"{scope}.{message.name}"
        yield from field_facts(name, message)
        yield from type_facts(name, message.nested_type, message.enum_type)


def file_facts(file):
    yield from type_facts(file.package, file.message_type, file.enum_type)
    # Programs import the code that is generated for a file.
    for part in (*file.message_type, *file.enum_type, *file.service):
        yield f"{file.package}.{part.name} is in {file.name}"
    for service in file.service:
        for call in service.method:
            yield (f"{file.package}.{service.name}/{call.name}"
                   f"({'stream ' * call.client_streaming}{call.input_type[1:]}) returns "
                   f"({'stream ' * call.server_streaming}{call.output_type[1:]})")


def proto_facts(node):
    roots = [node / root for root in PROTO_ROOTS]
    with tempfile.NamedTemporaryFile() as compiled:
        output_of("protoc", *(f"-I{root}" for root in roots), "-o", compiled.name,
                  *(file for root in roots for file in root.glob("quorate/**/*.proto")))
        files = FileDescriptorSet.FromString(compiled.read()).file
    return {fact for file in files for fact in file_facts(file)}


def json_facts(command, value, path=""):
    """Each key with its type, such as "status: .members[].name text"."""
    if isinstance(value, dict):
        return {fact for key, inner in value.items()
                for fact in json_facts(command, inner, f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{command}: {path} list"}.union(
            *(json_facts(command, inner, f"{path}[]") for inner in value))
    kinds = {str: "text", bool: "flag", int: "number", float: "number"}
    return set() if value is None else {f"{command}: {path} {kinds[type(value)]}"}


def metric_facts(page):
    types = re.findall(r"(?m)^# TYPE (quorate_\w+) (\w+)$", page)
    series = re.findall(r"(?m)^(quorate_\w+)\{(.*)\} ", page)
    return {f"metrics: {name} {kind}" for name, kind in types} | {
        f"metrics: {name} by {label}"
        for name, labels in series for label in re.findall(r'(\w+)="', labels)}
