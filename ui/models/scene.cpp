#include "ui/models/scene.h"

#include <algorithm>

namespace quorate::ui {
namespace {

const Status* runningStatus(const MemberPicture& member) {
  const Status* status = member.view.status.get();
  return member.view.reach == Reach::answers && status->state != RunState::crashed ? status
                                                                                   : nullptr;
}

}  // namespace

void Scene::absorb(Frame frame) {
  now = frame.now;
  if (frame.roster) roster = std::move(frame.roster);
  if (frame.lab) lab = std::move(frame.lab);
  if (frame.listing) listing = std::move(frame.listing);
  if (frame.backups) backups = std::move(frame.backups);
  const bool pictured = frame.picture != nullptr;
  if (pictured) {
    picture = std::move(frame.picture);
    absorbPicture();
  }
  if (early.empty()) early.swap(frame.events);
  std::ranges::move(frame.events, std::back_inserter(early));
  if (!witness.empty() || early.size() > EventLog::kRecent) {
    for (const Event& event : early) services.note(event);
    for (Event& event : std::exchange(early, {})) absorb(std::move(event));
  }
  for (const auto& [time, statuses] : frame.readings) {
    std::vector<const Status*> running;
    for (const Status& status : statuses) running.push_back(&status);
    metrics.note(time, running);
  }
  skipped += frame.skipped;
  if (frame.skipped > 0) skippedAt = now;
  if (pictured) absorbStatuses();
  for (const recording::BlockAnswer& answer : frame.blocks) absorb(answer);
}

void Scene::absorb(Event event) {
  // An audit names a service where a vote names a round. It is filed under its block's round.
  if (settings.audit && event.phase == Phase::prepare) {
    const ChainBlock* block = chain.find({event.height, event.block});
    event.round = block == nullptr ? 0 : block->round;
    chain.noteAudit(event.block, event.member);
  }
  const std::uint64_t service = serviceOf(event);
  chain.note(event, service);
  rounds.note(event, service);
  log.add(std::move(event), service);
}

void Scene::absorb(const recording::BlockAnswer& answer) {
  const BlockReport& report = answer.report;
  chain.note(report);
  const bool agreed = !chain.fork() && picture->disagreements.empty();
  for (const MemberPicture& member : picture->members) {
    if (member.height >= report.height && (agreed || member.view.name == answer.member)) {
      chain.noteCommit({report.height, report.hash}, member.view.name);
    }
  }
}

void Scene::absorbPicture() {
  members = picture->names();
  voters.clear();
  for (const MemberPicture& member : picture->members) {
    if (member.role == MemberRole::voter) voters.push_back(member.view.name);
    if (const Status* status = runningStatus(member)) services.note(*status);
  }
  if (!picture->reference) return;
  chooseWitness();
  if (const Status* status = statusOf(witness);
      status != nullptr && status->state != RunState::crashed) {
    settings = status->settings;
    engine = status->ordering.service;
  }
}

void Scene::absorbStatuses() {
  std::vector<const Status*> running;
  for (const MemberPicture& member : picture->members) {
    const Status* status = runningStatus(member);
    if (status == nullptr) continue;
    running.push_back(status);
    chain.note(*status);
    rounds.note(*status);
  }
  metrics.note(now, running);
}

void Scene::chooseWitness() {
  const auto fitness = [this](const MemberPicture& member) {
    const bool fit = runningStatus(member) != nullptr &&
                     (member.condition == Condition::up ||
                      (member.condition == Condition::cut_off && !picture->has_quorum));
    return std::tuple(fit, fit && member.role == MemberRole::voter, fit && member.counts,
                      fit && member.view.name == witness,
                      member.view.name == picture->reference->node);
  };
  const auto best = std::ranges::max_element(picture->members, {}, fitness);
  if (best != picture->members.end()) witness = best->view.name;
}

const Status* Scene::statusOf(std::string_view member) const {
  const MemberPicture* found = picture->find(member);
  return found == nullptr ? nullptr : found->view.status.get();
}

std::uint64_t Scene::serviceOf(const Event& event) const {
  const ChainBlock* block =
      event.block.is_zero() ? nullptr : chain.find({event.height, event.block});
  return block != nullptr && block->described ? block->service : services.serviceOf(event);
}

}  // namespace quorate::ui
