// Saving the receipt of a write.
#pragma once

#include <QString>

#include "core/types.h"

class QWidget;

namespace quorate::ui {

class Session;

/// Why the source can give no receipt now; empty if it may.
[[nodiscard]] QString receiptObstacle(const Session& session);
/// The same for the writes of the selected block.
[[nodiscard]] QString blockReceiptObstacle(Session& session);

/// Asks for a file, and then for the voters' signatures. The outcome comes as a notice.
void saveReceipt(Session& session, QWidget* parent, const Bytes& key, Height height);
/// Asks first which of the selected block's writes is meant, if it has several.
void saveBlockReceipt(Session& session, QWidget* parent);

}  // namespace quorate::ui
