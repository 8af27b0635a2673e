#include "runtime/outside/remote_line.h"

#include <openssl/err.h>

#include <algorithm>

#include "config/files.h"
#include "config/openssl.h"
#include "core/text.h"

namespace quorate::outside {
namespace {

constexpr std::size_t kReadAheadBytes = 8 * limits::kMiB;
/// Reading from a new place is quicker than passing over more indexes than this.
constexpr LogIndex kLongestSkip = 256;
constexpr Duration kProbeEvery = std::chrono::seconds(1);
constexpr Duration kQuickRetry = std::chrono::milliseconds(20);
constexpr Duration kSlowRetry = std::chrono::milliseconds(250);

std::size_t bytes_of(const audit::LogPage& page) {
  constexpr std::size_t kOverhead = 64;
  std::size_t bytes = kOverhead;
  for (const Bytes& record : page.records) bytes += kOverhead + record.size();
  return bytes;
}

}  // namespace

std::string quote_service(std::string_view text) {
  constexpr std::size_t kLongest = 200;
  return printable(trimmed(text.substr(0, kLongest)));
}

RemoteLine::RemoteLine(LineSetup setup)
    : setup_(std::move(setup)),
      endpoints_(setup_.settings.endpoints.empty() ? setup_.address.endpoints
                                                   : setup_.settings.endpoints) {}

Duration RemoteLine::timeout() const {
  return std::max<Duration>(setup_.track.patience / 2, std::chrono::seconds(1));
}

void RemoteLine::step() {
  const Time now = read_clocks().steady;
  if (stage_ >= Stage::seeking && !connection_->is_open()) fail(explain(grpc::Status::OK));
  if (written_at_ && now >= *written_at_ + timeout()) {
    fail_write(explain({grpc::DEADLINE_EXCEEDED, ""}));
  }
  if (now >= due_at_) {
    due_at_ = kNever;
    probed_at_ = now;
    stage_ == Stage::waiting ? connect() : probe();
  }
  if (stage_ == Stage::ready && record_ && !written_at_) {
    written_at_ = now;
    write(*record_);
  }
  if (stage_ == Stage::ready) tend(now);
  log_change();
}

Time RemoteLine::deadline() const {
  return std::min(due_at_, written_at_ ? *written_at_ + timeout() : kNever);
}

Result<std::string> RemoteLine::read_own(const std::filesystem::path& file) const {
  return read_file(setup_.folder / file);
}

Result<Tls> RemoteLine::read_tls() const {
  const OutsideSettings& settings = setup_.settings;
  Tls tls{.server_name = settings.server_name};
  for (const auto& [file, text] : {std::pair{&settings.ca, &tls.ca},
                                   {&settings.certificate, &tls.certificate},
                                   {&settings.key, &tls.key}}) {
    if (file->empty()) continue;
    auto read = read_own(*file);
    if (!read) return failure(read.error());
    *text = std::move(*read);
    const bool is_key = text == &tls.key;
    if (is_key ? !openssl::key_from_pem(*text) : !from_pem("CERTIFICATE", *text)) {
      return invalid(shown(*file) + " holds no " + (is_key ? "unencrypted key" : "certificate") +
                     " in PEM");
    }
  }
  return tls;
}

void RemoteLine::connect() {
  if (failures_ > 0) endpoint_ = (endpoint_ + 1) % endpoints_.size();
  auto read = read_tls();
  if (!read) return fail({OutsideState::misconfigured, read.error().message});
  tls_ = std::move(*read);
  connection_ = std::make_unique<Connection>(setup_.loop, endpoints_[endpoint_], tls_);
  stage_ = Stage::greeting;
  greet();
}

void RemoteLine::on_probed(std::string about, std::optional<Problem> warning) {
  const Time now = read_clocks().steady;
  about_ = std::move(about);
  warning_ = std::move(warning);
  round_trip_ = now - probed_at_;
  due_at_ = now + kProbeEvery;
  if (stage_ != Stage::greeting) return;
  place_.next > 0 ? start_reading() : become_ready();
}

void RemoteLine::start_reading() {
  stage_ = Stage::seeking;
  floor_.reset();
  read();
}

void RemoteLine::become_ready() {
  stage_ = Stage::ready;
  problem_.reset();
}

void RemoteLine::on_reading() {
  become_ready();
}

void RemoteLine::on_behind(LogIndex floor) {
  become_ready();
  floor_ = floor;
  if (place_.next > floor) start_reading();
}

void RemoteLine::disconnect() {
  const Time now = read_clocks().steady;
  connection_.reset();
  stage_ = Stage::waiting;
  written_at_.reset();
  round_trip_ = {};
  // Each endpoint gets one quick try, unless that was only just done.
  failures_ = now - failed_at_ > 4 * timeout() ? 1 : failures_ + 1;
  failed_at_ = now;
  const Duration pause = place_.next > 0 ? kSlowRetry : kProbeEvery;
  due_at_ = now + (failures_ <= endpoints_.size() ? kQuickRetry : pause);
}

void RemoteLine::fail(Problem problem) {
  problem_ = std::move(problem);
  disconnect();
}

void RemoteLine::fail_write(Problem problem) {
  write_problem_ = std::move(problem);
  disconnect();
}

std::size_t RemoteLine::room() const {
  return stage_ == Stage::ready && !record_ ? largest_record() : 0;
}

void RemoteLine::put(Bytes record) {
  record_ = std::move(record);
  written_at_ = read_clocks().steady;
  write(*record_);
}

void RemoteLine::on_written() {
  record_.reset();
  written_at_.reset();
  write_problem_.reset();
}

void RemoteLine::seek(LogIndex first, bool held) {
  const bool goes_on = wanted_ > 0 && first >= wanted_;
  const bool near = goes_on && (first <= place_.next + kLongestSkip || stage_ == Stage::seeking);
  wanted_ = first;
  while (!pages_.empty() && (!goes_on || pages_.front().index < first)) {
    page_bytes_ -= bytes_of(pages_.front());
    pages_.pop_front();
  }
  if (!goes_on || first >= place_.next) place_ = {.next = first, .anchor = held ? first : 0};
  if (stage_ < Stage::seeking) return;
  const bool stays_behind = floor_ && goes_on && first <= *floor_;
  if (!stays_behind) near && !floor_ ? regulate() : start_reading();
}

void RemoteLine::on_page(LogIndex index, Bytes mark, std::vector<Bytes> records) {
  if (index < place_.next) return;
  place_ = {.next = index + 1, .anchor = index, .mark = std::move(mark)};
  if (records.empty()) return;
  pages_.push_back({index, std::move(records)});
  page_bytes_ += bytes_of(pages_.back());
}

bool RemoteLine::wants_pages() const {
  return page_bytes_ < kReadAheadBytes;
}

std::optional<audit::LogPage> RemoteLine::take() {
  if (pages_.empty()) return std::nullopt;
  const bool was_full = !wants_pages();
  audit::LogPage page = std::move(pages_.front());
  pages_.pop_front();
  page_bytes_ -= bytes_of(page);
  wanted_ = page.index + 1;
  if (was_full && stage_ >= Stage::seeking) regulate();
  return page;
}

Problem RemoteLine::unreadable() const {
  return {OutsideState::misconfigured,
          "what answers at " + endpoints_[endpoint_] + " is not " +
              (setup_.address.kind == OutsideKind::etcd ? "etcd's v3 API" : "a Fabric orderer")};
}

Problem RemoteLine::explain(const grpc::Status& status) const {
  const std::string& endpoint = endpoints_[endpoint_];
  const std::string text = lower_case(status.error_message());
  const auto says = [&](std::string_view words) { return text.find(words) != std::string::npos; };
  if (status.error_code() == grpc::DEADLINE_EXCEEDED) {
    // One that has never answered may as well be switched off.
    return {about_.empty() ? OutsideState::down : OutsideState::slow,
            endpoint + " did not answer within " + format_duration(timeout())};
  }
  if (status.error_code() == grpc::UNIMPLEMENTED || says("http1.x")) return unreadable();
  if (says("connection refused")) return {OutsideState::down, "nothing listens at " + endpoint};
  if (says("dns resolution")) return {OutsideState::down, endpoint + " is not found in the DNS"};
  if (says("handshake") || says("peer name") || says("secure client channel")) {
    return {OutsideState::misconfigured,
            "TLS with " + endpoint + " failed; check ca, certificate, key and server_name"};
  }
  const bool hung_up = says("socket closed") || says("connection reset") || says("broken pipe") ||
                       says("endpoint read failed");
  if (hung_up && says("failed to connect") && about_.empty()) {
    return {OutsideState::misconfigured,
            endpoint + " hangs up at once; it may require " +
                (tls_.ca.empty() ? "TLS" : "a client certificate that it trusts")};
  }
  if (hung_up || status.ok()) {
    return {OutsideState::down, endpoint + " closed the connection"};
  }
  const bool refused = status.error_code() == grpc::PERMISSION_DENIED ||
                       status.error_code() == grpc::UNAUTHENTICATED ||
                       status.error_code() == grpc::INVALID_ARGUMENT ||
                       status.error_code() == grpc::FAILED_PRECONDITION;
  return {refused ? OutsideState::misconfigured : OutsideState::down,
          endpoint + ": " + quote_service(status.error_message())};
}

OutsideReport RemoteLine::report() const {
  OutsideReport report{
      .endpoint = endpoints_[endpoint_], .about = about_, .round_trip = round_trip_};
  if (const auto& problem = problem_ ? problem_ : write_problem_ ? write_problem_ : warning_) {
    report.state = problem->state;
    report.problem = problem->words;
  } else if (stage_ >= Stage::seeking) {
    report.state = floor_ ? OutsideState::behind : OutsideState::reachable;
  }
  return report;
}

void RemoteLine::log_change() {
  if (!problem_ && !write_problem_ && !warning_ && logged_ < OutsideState::slow) return;
  const OutsideReport now = report();
  if (std::exchange(logged_, now.state) == now.state) return;
  const std::string subject = "The ordering service " + setup_.track.candidate;
  if (now.is_troubled()) {
    setup_.log.write(LogLevel::warning, subject + " is " + std::string(to_string(now.state)) +
                                            ": " + now.problem + ".");
  } else {
    setup_.log.write(LogLevel::info, subject + " answers at " + now.endpoint + ".");
  }
}

std::size_t RemoteLine::held_bytes() const {
  return page_bytes_ + (record_ ? record_->size() : 0);
}

}  // namespace quorate::outside
