#include "lab/checkers/conduct.h"

namespace quorate::lab {

void Conduct::on_failure(std::string_view member, std::string_view cause) {
  object("member-failed", std::string(member) + " failed: " + std::string(cause));
}

void Conduct::on_event(const Event& event) {
  if (event.kind != EventKind::message_refused && event.kind != EventKind::evidence_found) return;
  object("false-accusation",
         event.observer + " blamed " + event.member + ", which is correct: " + event.detail);
}

void Conduct::on_unprovoked(const Event& event) {
  object(event.kind == EventKind::state_diverged ? "diverged" : "damaged", describe(event));
}

std::string Conduct::summary() const {
  return "no correct member has failed or been blamed";
}

}  // namespace quorate::lab
