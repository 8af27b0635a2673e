// What an operator can do to a cluster. Each opens a dialog that first says what will follow.
#pragma once

#include <QString>
#include <string>

#include "core/act.h"

class QWidget;

namespace quorate::ui {

class Session;

/// Records an invitation and saves its file.
void askToInvite(Session& session, QWidget* parent);
/// Starts a newcomer where the source can run one, and otherwise invites it.
void askToAdd(Session& session, QWidget* parent);
/// These three propose. The selected member is offered first.
void askToRemove(Session& session, QWidget* parent);
void askToResize(Session& session, QWidget* parent);
void askToAudit(Session& session, QWidget* parent);
void askToSign(Session& session, QWidget* parent, const Proposal& proposal, bool approves);
void askToChangeOrdering(Session& session, QWidget* parent);

/// Why the console cannot sign the proposal; empty if it can.
[[nodiscard]] QString signObstacle(const Session& session, const Proposal& proposal);

}  // namespace quorate::ui
