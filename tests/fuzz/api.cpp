// The gRPC API from both ends: a member given any call, and a client given any reply.
#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include "../runtime/harness.h"
#include "api/application.h"
#include "api/governance.h"
#include "api/ledger.h"
#include "api/observer.h"
#include "api/receipt.h"
#include "api/registry.h"
#include "api/transport.h"
#include "application.h"
#include "client/picture.h"
#include "core/text.h"
#include "quorate/v1/application.pb.h"
#include "quorate/v1/governance.pb.h"
#include "quorate/v1/ledger.pb.h"
#include "quorate/v1/observer.pb.h"
#include "quorate/v1/receipt.pb.h"
#include "quorate/v1/registry.pb.h"
#include "runtime/peer_frames.h"
#include "runtime/vetting.h"
#include "stories.h"
#include "support/wait.h"
#include "target.h"

namespace quorate::fuzz {
namespace {

using namespace std::chrono_literals;
namespace pb = google::protobuf;
using Field = pb::FieldDescriptor;

template <class Message, class Plain>
Bytes on_the_wire(const Plain& plain) {
  Message message;
  api::to_proto(plain, message);
  return message.SerializeAsString();
}

template <class Message>
std::optional<Message> off_the_wire(std::string_view bytes) {
  Message message;
  const pb::LogSilencer of_bad_text;
  if (!message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return std::nullopt;
  return message;
}

/// Sets a field, or adds to it. A message is left empty.
void give(pb::Message& message, const Field* field, std::uint64_t number, const std::string& text) {
  const pb::Reflection& access = *message.GetReflection();
  const auto put = [&](auto set, auto add, auto value) {
    field->is_repeated() ? (access.*add)(&message, field, value)
                         : (access.*set)(&message, field, value);
  };
  using Access = pb::Reflection;
  const Field::CppType type = field->cpp_type();
  if (type == Field::CPPTYPE_UINT64) put(&Access::SetUInt64, &Access::AddUInt64, number);
  if (type == Field::CPPTYPE_UINT32) {
    put(&Access::SetUInt32, &Access::AddUInt32, static_cast<std::uint32_t>(number));
  }
  if (type == Field::CPPTYPE_BOOL) put(&Access::SetBool, &Access::AddBool, number % 2 == 1);
  if (type == Field::CPPTYPE_ENUM) {
    put(&Access::SetEnumValue, &Access::AddEnumValue, static_cast<int>(number % 8));
  }
  if (type == Field::CPPTYPE_STRING) put(&Access::SetString, &Access::AddString, text);
  if (type == Field::CPPTYPE_MESSAGE) {
    field->is_repeated() ? access.AddMessage(&message, field)
                         : access.MutableMessage(&message, field);
  }
}

/// Null unless the field holds a message.
pb::Message* inner_of(pb::Message& message, const Field* field, std::size_t index) {
  const pb::Reflection& access = *message.GetReflection();
  if (field->cpp_type() != Field::CPPTYPE_MESSAGE) return nullptr;
  if (!field->is_repeated()) return access.MutableMessage(&message, field);
  const auto size = static_cast<std::size_t>(access.FieldSize(message, field));
  if (size == 0) return access.AddMessage(&message, field);
  return access.MutableRepeatedMessage(&message, field, static_cast<int>(index % size));
}

/// Gives every field a value, so that a new one is in the seeds by itself.
void fill(pb::Message& message) {
  for (int index = 0; index < message.GetDescriptor()->field_count(); ++index) {
    const Field* field = message.GetDescriptor()->field(index);
    give(message, field, 1, "n1");
    if (pb::Message* inner = inner_of(message, field, 0)) fill(*inner);
  }
}

Bytes filled(const pb::Descriptor* type) {
  const std::unique_ptr<pb::Message> message(
      pb::MessageFactory::generated_factory()->GetPrototype(type)->New());
  fill(*message);
  return message->SerializeAsString();
}

std::vector<Deed> deeds(const Bytes& invitation, const Bytes& newcomer) {
  return {Invite{invitation, std::uint64_t{1} << 60U, ""},
          Join{"n5", "127.0.0.1:5", newcomer},
          Propose{RemoveMember{"n2"}},
          Propose{MoveMember{"n2", "[::1]:2"}},
          Propose{PromoteMember{"n2"}},
          Propose{AddUser{{"ann", newcomer, UserRole::client}}},
          Propose{RemoveUser{"admin2"}},
          Propose{ChangeSettings{{{"ordering", "pbft,raft"}, {"audit", "true"}}}},
          Propose{ChangeSettings{to_text(Settings{.approvals = 2})}},
          Sign{1},
          AskVersion{}};
}

/// With real certificates and no good signature.
std::vector<Act> unsigned_acts() {
  const Bytes signer = make_identity("signer").certificate;
  std::vector<Act> acts;
  for (const Deed& deed : deeds(signer, make_identity("n5").certificate)) {
    acts.push_back({.signer = signer, .nonce = "1", .expiry = 1000, .deed = deed});
  }
  return acts;
}

std::vector<const pb::MethodDescriptor*> declared_calls() {
  std::vector<const pb::MethodDescriptor*> calls;
  for (const std::string& name : split(QUORATE_PROTOS, ' ')) {
    const pb::FileDescriptor* file = pb::DescriptorPool::generated_pool()->FindFileByName(name);
    require(file != nullptr, name + " is linked");
    for (int service = 0; service < file->service_count(); ++service) {
      for (int call = 0; call < file->service(service)->method_count(); ++call) {
        calls.push_back(file->service(service)->method(call));
      }
    }
  }
  return calls;
}

/// A real sole voter. No input has its operator's signature, so none can give it an address to
/// connect to.
class Served {
 public:
  Served() { cluster_.start(0, {.log = LogTarget::none}); }

  bool call(std::string_view input) {
    Choices choices(input);
    const pb::MethodDescriptor* call = choices.one_of(calls_);
    const std::string path = "/" + call->service()->full_name() + "/" + call->name();
    const auto began = std::chrono::steady_clock::now();
    const auto reply = test::ask(admin_, path.c_str(), Bytes(choices.rest()));
    require(std::chrono::steady_clock::now() - began < test::kPatience - 1s, "a call is answered");
    require(reply || !reply.error().message.empty(), "a refusal names its cause");
    if (++calls_made_ % 64 == 0) test::must(test::put(admin_, "n1", "still here"));
    return reply.has_value();
  }

 private:
  std::vector<const pb::MethodDescriptor*> calls_ = declared_calls();
  test::LocalCluster cluster_{{.members = 1, .settings = {.version_every = 1000}}};
  test::Connection admin_ = cluster_.connect(0);
  std::uint64_t calls_made_ = 0;
};

std::vector<Bytes> call_seeds() {
  std::vector<Bytes> seeds;
  const std::vector<Act> acts = unsigned_acts();
  for (char place = 0; const pb::MethodDescriptor* call : declared_calls()) {
    const pb::Descriptor* type = call->input_type();
    seeds.push_back(place + filled(type));
    for (const Act& act : acts) {
      const auto* propose = std::get_if<Propose>(&act.deed);
      if (type == v1::Amendment::descriptor() && propose != nullptr) {
        seeds.push_back(place + on_the_wire<v1::Amendment>(propose->amendment));
      }
      if (type != v1::SubmitRequest::descriptor()) continue;
      v1::SubmitRequest request;
      api::to_proto(act, *request.mutable_act());
      seeds.push_back(place + request.SerializeAsString());
    }
    if (type == v1::WriteRequest::descriptor())
      seeds.push_back(place + test::put_request("a", "1"));
    ++place;
  }
  return seeds;
}

/// What a member does with a stranger's request to join, before any signature is checked.
bool vet_act(std::string_view input) {
  static const Epoch epoch{
      .members = {{MemberId{1}, "n1", "n1:1", make_identity("n1").certificate}}};
  const auto message = off_the_wire<v1::Act>(input);
  const Result<Act> act = message ? api::from_proto(*message) : invalid("malformed");
  if (!act || !vet(*act, epoch)) return false;
  const auto again = api::from_proto(off_the_wire<v1::Act>(on_the_wire<v1::Act>(*act)).value());
  require(again && again->digest() == act->digest(), "a vetted act crosses the API unchanged");
  return true;
}

std::vector<Bytes> act_seeds() {
  std::vector<Bytes> seeds;
  for (const Act& act : unsigned_acts()) seeds.push_back(on_the_wire<v1::Act>(act));
  return seeds;
}

std::unique_ptr<lab::Simulation> idle_cluster(std::string_view ordering) {
  lab::Scenario scenario = scenario_of(ordering, Story::calm, "n2");
  scenario.workload.rate = scenario.workload.reads = 0;
  return test::must(lab::Simulation::start(scenario));
}

/// The input names the ordering, and goes on as a frame of acts, which the operator or the first
/// invitation signs whatever they say.
bool submit_signed(std::string_view input) {
  Choices choices(input);
  const std::string_view ordering = choices.one_of(kOrderings);
  const auto messages = split_frame(choices.rest());
  if (!messages || messages->size() > 6) return false;
  std::vector<Deed> deeds;
  for (const std::string_view bytes : *messages) {
    const auto message = off_the_wire<v1::Act>(bytes);
    const Result<Act> act = message ? api::from_proto(*message) : invalid("malformed");
    if (!act) return false;
    deeds.push_back(act->deed);
  }
  const auto simulation = idle_cluster(ordering);
  const Bytes invitation = simulation->make_certificate();
  const Bytes admin = simulation->epoch().find_user(lab::kUser)->certificate;
  bool taken = false;
  for (const Deed& deed : deeds) {
    const Act act = simulation->sign(std::holds_alternative<Join>(deed) ? invitation : admin, deed);
    taken = simulation->await(simulation->submit("n1", act), 200ms).has_value();
  }
  simulation->run_for(40ms);
  look_at(*simulation);
  require_safe(*simulation);
  return taken;
}

std::vector<Bytes> signed_seeds() {
  const std::vector<Deed> all = deeds(idle_cluster("lft")->make_certificate(), "newcomer");
  std::vector<Bytes> seeds;
  for (char place = 0; const Deed& deed : all) {
    PeerQueue frame;
    for (const Deed& each : {all.front(), deed}) {
      frame.push({}, std::make_shared<const Bytes>(on_the_wire<v1::Act>(Act{.deed = each})));
    }
    seeds.push_back(place++ + frame.take_frame());
  }
  return seeds;
}

bool inject_fault(std::string_view input) {
  const std::vector<std::string> members{"n1", "n2", "n3", "n4"};
  Choices choices(input);
  const std::string_view ordering = choices.one_of(kOrderings);
  const auto fault = parse_fault(choices.rest(), members);
  if (!fault) {
    require(printable(fault.error().message) == fault.error().message, "a refusal is plain text");
    return false;
  }
  require(parse_fault(to_string(*fault), members).value_or(Fault{.node = "?"}) == *fault,
          "a fault reads back as it is written");
  const auto simulation = idle_cluster(ordering);
  std::ignore = simulation->inject(to_string(*fault));
  std::ignore = simulation->inject("put a 1");
  simulation->run_for(40ms);
  return true;
}

std::vector<Bytes> fault_seeds() {
  std::vector<Bytes> seeds;
  for (const char* words :
       {"crash leader", "partition n1,n2/n3", "cut n1 n2", "delay n2 20ms", "drop n2 30%",
        "censor n1 n2", "age all bathtub", "orderer censor n2", "equivocate n1", "heal"}) {
    seeds.push_back('\3' + Bytes(words));
  }
  return seeds;
}

/// A whole cluster's statuses, one of which the input edits field by field, go to the diagnosis.
bool diagnose(std::string_view input) {
  static const auto kMoments = [] {
    std::vector<std::vector<v1::Status>> moments;
    for (const std::string_view ordering : {"lft", "audit"}) {
      for (const Story story : kStories) {
        const auto simulation =
            test::must(lab::Simulation::start(scenario_of(ordering, story, "n2")));
        simulation->run_until(800ms);
        auto& moment = moments.emplace_back();
        for (const std::string& member : simulation->members()) {
          api::to_proto(simulation->status(member), moment.emplace_back());
        }
      }
    }
    return moments;
  }();
  constexpr auto kWords = std::to_array<std::string_view>(
      {"", "n1", "n2", "n3", "n9", "voter", "standby", "joining", "crashed", "paused", "removed",
       "recovering", "failing", "raft", "crash n1", "heartbeat", "0", "\x1b[2J"});
  Choices choices(input);
  std::vector<v1::Status> statuses = choices.one_of(kMoments);
  for (int edit = 0; edit < 64 && !choices.rest().empty(); ++edit) {
    pb::Message* message = &statuses.at(choices.byte() % statuses.size());
    while (message != nullptr) {
      const pb::Descriptor& type = *message->GetDescriptor();
      const Field* field = type.field(choices.byte() % type.field_count());
      const std::uint8_t amount = choices.byte();
      if (amount == 255) {
        message->GetReflection()->ClearField(message, field);
        break;
      }
      if (field->cpp_type() != Field::CPPTYPE_MESSAGE || amount >= 240) {
        const std::uint64_t large = ~std::uint64_t{0} >> (amount % 64U);
        give(*message, field, amount < 128 ? amount / 4 : large,
             std::string(kWords.at(amount % kWords.size())));
      }
      message = inner_of(*message, field, amount);
    }
  }
  std::vector<MemberView> views;
  for (const v1::Status& status : statuses) {
    views.push_back({.name = "n" + std::to_string(views.size() + 1),
                     .reach = Reach::answers,
                     .status = std::make_shared<const Status>(api::from_proto(status))});
  }
  const ClusterPicture picture = make_picture(std::move(views));
  require(printable(picture.summary) == picture.summary, "the verdict is plain text");
  std::ignore = impact_of(Fault{.kind = FaultKind::crash, .node = "leader"}, picture);
  return picture.health != Health::unknown;
}

template <class Message, class Use>
Target reply(std::string name, Use use) {
  return {std::move(name),
          [use](std::string_view input) {
            const auto message = off_the_wire<Message>(input);
            if (message) use(*message);
            return message.has_value();
          },
          [] { return std::vector{filled(Message::descriptor())}; }};
}

void show(const std::string& words) {
  require(printable(words) == words, "what a member says is shown as plain text");
}

}  // namespace

std::vector<Target> api_targets() {
  const auto convert = [](const auto& message) { std::ignore = api::from_proto(message); };
  return {
      {"served",
       [](std::string_view input) {
         static Served served;
         return served.call(input);
       },
       call_seeds},
      {"vetted", vet_act, act_seeds},
      {"signed", submit_signed, signed_seeds},
      {"fault", inject_fault, fault_seeds},
      {"diagnosis", diagnose,
       [] {
         return std::vector<Bytes>{"\1 one edit", "\2 and a few more edits", "\7 under audit"};
       }},
      reply<v1::Status>("status",
                        [](const v1::Status& message) {
                          show(make_picture(std::vector{api::from_proto(message)}).summary);
                        }),
      reply<v1::Event>("event",
                       [](const v1::Event& message) {
                         if (const auto event = api::from_proto(message)) show(describe(*event));
                       }),
      reply<v1::Roster>("roster",
                        [](const v1::Roster& message) {
                          const Roster roster = api::from_proto(message);
                          for (const OpenProposal& open : roster.open) {
                            show(describe(open.proposal.amendment));
                            show(impact_of(open.preview).summary);
                          }
                          std::ignore = make_profile({}, roster.epoch, "", {});
                        }),
      reply<v1::Block>("block", convert),
      reply<v1::ClosingPage>("closings", convert),
      reply<v1::RegistryReply>("registry",
                               [convert](const v1::RegistryReply& message) {
                                 convert(message);
                                 show(api::registry_json(api::from_proto(message.registry())));
                               }),
      reply<v1::Voucher>("voucher", convert),
      reply<v1::WriteReply>("written", convert),
      reply<v1::ReadReply>("read", convert),
      reply<v1::ChangePage>("changes", convert),
      reply<v1::Failure>(
          "failure", [](const v1::Failure& message) { show(api::from_proto(message).message); }),
      reply<v1::SubmitReply>("submitted", convert),
      reply<v1::QueryReply>("answered", convert),
      application_target(),
  };
}

}  // namespace quorate::fuzz
