#include "replica/saver.h"

#include "core/limits.h"

namespace quorate {
namespace {

/// The state is saved when its changes take this much memory, or would take this much to replay.
constexpr std::size_t kUnsavedStateBytes = 32 * limits::kMiB;
constexpr std::size_t kUnsavedLogBytes = 128 * limits::kMiB;

}  // namespace

Saver::Saver(Context& context, Machine& machine) : context_(context), machine_(machine) {
  on_reloaded();
}

void Saver::on_reloaded() {
  forget_synced();
  sealed_height_ = durable_height_ = machine_.progress().height;
  unsaved_log_bytes_ = 0;
}

void Saver::seal() {
  forget_synced();
  machine_.prepare_save();
  context_.state.seal();
  sealed_height_ = machine_.progress().height;
  unsaved_log_bytes_ = 0;
  saves_.push_back({context_.log.write_mark(), sealed_height_});
}

void Saver::seal_rows() {
  forget_synced();
  context_.state.seal();
  saves_.push_back({.log_mark = context_.log.write_mark()});
}

void Saver::step(bool may_seal) {
  forget_synced();
  if (!may_seal || !saves_.empty()) return;
  if (is_due(1) ||
      machine_.progress().height - sealed_height_ >= context_.setup.save_every_blocks) {
    seal();
  }
}

bool Saver::may_write() const {
  return !saves_.empty() && context_.log.synced_mark() >= saves_.front().log_mark;
}

bool Saver::is_due(std::size_t times) const {
  return context_.state.open_bytes() >= times * kUnsavedStateBytes ||
         unsaved_log_bytes_ >= times * kUnsavedLogBytes;
}

void Saver::forget_synced() {
  for (; saves_.size() > context_.state.sealed_count(); saves_.pop_front()) {
    durable_height_ = saves_.front().height;
  }
}

}  // namespace quorate
