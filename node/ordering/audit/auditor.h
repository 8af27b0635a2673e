// One voter under audit, from its first step to the end of the epoch.
#pragma once

#include <memory>
#include <optional>

#include "ordering/audit/backlog.h"
#include "ordering/audit/chain.h"
#include "ordering/audit/change.h"
#include "ordering/audit/checks.h"
#include "ordering/audit/outside/lookout.h"
#include "ordering/audit/repair.h"
#include "ordering/audit/safety.h"

namespace quorate::audit {

/// auditor.cpp reads the service, audits and commits; inbox.cpp takes in what other voters send.
class Auditor final : private ServiceHost {
 public:
  Auditor(Context& context, ServiceFactory services);

  [[nodiscard]] Result<> on_message(MemberId from, std::string_view message);
  [[nodiscard]] Result<> on_note(MemberId from, std::string_view note);
  void on_caught_up(const ProvenBlock& proven);
  [[nodiscard]] Result<> leave_service(std::uint64_t number);
  void step();
  [[nodiscard]] Time deadline() const;
  void hand_over() { tenure_->service->hand_over(); }

  [[nodiscard]] Bytes note();
  [[nodiscard]] Bytes testimony() const;
  [[nodiscard]] bool adopt(const std::vector<Bytes>& testimonies);

  [[nodiscard]] bool has_work() const;
  void describe(OrderingStatus& status) const;
  [[nodiscard]] std::size_t held_bytes() const;

 private:
  /// All that lasts only while the voter follows one service.
  struct Tenure {
    Tenure(Context& context, std::uint64_t number, const Chain& chain)
        : backlog(context, number),
          checks(context, number, chain, backlog),
          lookout(context, number) {}

    Backlog backlog;
    Checks checks;
    Lookout lookout;
    /// When the service is next asked whether it has trouble.
    Time inquire_at = Time::min();
    std::unique_ptr<Service> service;
    ServicePosition next = 0;
    /// The first valid proposal has been delivered, and the blocks up to its base are awaited.
    bool repairing = false;
    /// A block to audit towards although it holds no work, so that the window does not fill.
    Height relief = 0;
    /// Since when an audit has been put off, under `audit_every`.
    std::optional<Time> put_off_since;
    /// This voter's latest audits: the one that is durable, and the next with the mark it awaits.
    BatchPtr durable_audit;
    BatchPtr next_audit;
    std::uint64_t next_audit_mark = 0;
  };

  EngineHost& member() override { return context_.host; }
  [[nodiscard]] std::uint64_t number() const override { return safety_.service(); }
  [[nodiscard]] ServicePosition origin() const override;
  void send(MemberId to, std::string_view message, Release release) override;
  BlockPtr foresee(const Delivery& delivery) override { return chain_.foresee(delivery); }
  void ignore(std::string cause) override { context_.ignore(std::move(cause)); }

  Result<> on(MemberId from, const Relay& relay);
  Result<> on(MemberId from, const ChangeRequest& request);
  Result<> on(MemberId from, const FetchBranch& fetch);
  Result<> on(MemberId from, const Branch& branch);
  Result<> on_proposal(const BatchPtr& entry);

  void open_service();
  void enter(std::uint64_t number, const BatchPtr& proposal);
  void run_service();
  void check_service();
  bool read_deliveries();
  bool seek_change_block(const Delivery& delivery);
  void append(const Delivery& delivery, Sifted sifted);
  void settle(const Block& block);
  void audit();
  [[nodiscard]] bool wants_audit();
  void submit_audit(const BatchPtr& entry);

  [[nodiscard]] bool is_changing() const;
  [[nodiscard]] ChangeStep change_step() const;
  [[nodiscard]] std::vector<BlockReport> pending() const;

  Context& context_;
  ServiceFactory services_;
  Safety safety_;
  Chain chain_;
  Change change_;
  Repair repair_;
  std::unique_ptr<Tenure> tenure_;
  Time stepped_at_{};
  bool epoch_ended_ = false;
};

}  // namespace quorate::audit
