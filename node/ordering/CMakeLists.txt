quorate_library(ordering
  SOURCES
    displaced.cpp engine.cpp pool.cpp reporter.cpp
    lft/inbox.cpp lft/messages.cpp lft/patience.cpp lft/proofs.cpp lft/safety.cpp lft/tally.cpp
    lft/tree.cpp lft/voter.cpp
    pbft/agreement.cpp pbft/blocks.cpp pbft/pbft.cpp pbft/proofs.cpp pbft/safety.cpp pbft/tally.cpp
    pbft/views.cpp pbft/watchdog.cpp
    raft/campaign.cpp raft/context.cpp raft/follower_link.cpp raft/leadership.cpp raft/log.cpp
    raft/raft.cpp raft/safety.cpp
    audit/audit.cpp audit/auditor.cpp audit/backlog.cpp audit/chain.cpp audit/change.cpp
    audit/checks.cpp audit/frontier.cpp audit/inbox.cpp audit/messages.cpp audit/proofs.cpp
    audit/repair.cpp audit/safety.cpp audit/views.cpp
    audit/beneath/engine_service.cpp audit/beneath/shelf.cpp audit/beneath/stage.cpp
    audit/outside/lookout.cpp audit/outside/outside_service.cpp audit/outside/records.cpp
    audit/outside/sender.cpp
  PUBLIC quorate::core)
