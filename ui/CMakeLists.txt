find_package(Qt6 6.4 REQUIRED GLOBAL COMPONENTS Widgets Charts Svg)

# Parsing Qt's headers is most of the time that a file takes, so several files share one parse.
function(quorate_compile_with_qt target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 14)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endfunction()

quorate_library(ui
  SOURCES
    sources/cluster_source.cpp sources/demo_source.cpp sources/lab_source.cpp sources/origin.cpp
    sources/worker.cpp
    models/audit_words.cpp models/proposals.cpp models/ranking.cpp models/service_clock.cpp
    models/block_fetcher.cpp models/chain.cpp models/details.cpp models/event_log.cpp
    models/events_model.cpp models/listings.cpp models/metrics.cpp models/preferences.cpp
    models/round_log.cpp models/rows_model.cpp models/scenario_fields.cpp models/sequence.cpp
    models/session.cpp models/words.cpp
    theme/theme.cpp
    widgets/brief_list.cpp widgets/canvas.cpp widgets/card.cpp widgets/chain_view.cpp
    widgets/confirm.cpp widgets/controls.cpp widgets/facts_view.cpp widgets/fault_bar.cpp
    widgets/fault_dialog.cpp widgets/files.cpp widgets/health_banner.cpp
    widgets/findings_list.cpp
    widgets/heartbeat_views.cpp widgets/inspector.cpp widgets/member_choice.cpp
    widgets/ring_view.cpp widgets/scenario_editor.cpp widgets/sequence_view.cpp widgets/table.cpp
    widgets/transport.cpp widgets/trend_card.cpp widgets/vote_grid.cpp widgets/write_card.cpp
    widgets/act_dialog.cpp widgets/approval_card.cpp widgets/change_dialog.cpp
    widgets/committee_views.cpp widgets/form_dialog.cpp widgets/joining_dialogs.cpp
    widgets/ordering_views.cpp
    widgets/outside_card.cpp widgets/proposal_dialogs.cpp widgets/shift_tiles.cpp
    pages/committee_page.cpp pages/members_page.cpp pages/ordering_page.cpp
    pages/blocks_page.cpp pages/data_page.cpp pages/events_page.cpp pages/heartbeats_page.cpp
    pages/lab_page.cpp pages/overview_cards.cpp pages/overview_page.cpp pages/pages.cpp
    pages/rounds_page.cpp pages/sidebar.cpp pages/window.cpp pages/window_menus.cpp
    sources/lab_runner.cpp sources/lesson_shelf.cpp
    widgets/lesson_panel.cpp widgets/projector.cpp widgets/wire_card.cpp
    pages/lab_menu.cpp pages/lessons_page.cpp pages/rehearsal.cpp pages/stage.cpp
    models/archive.cpp models/archivist.cpp models/checkpoints.cpp models/landmarks.cpp
    models/scene.cpp models/timeline.cpp pages/time_menu.cpp sources/recorded_frames.cpp
    sources/replay_source.cpp widgets/time_track.cpp
    models/versions.cpp pages/backups_page.cpp widgets/receipts.cpp
    widgets/keyboard.cpp widgets/pictures.cpp
    pages/studies_view.cpp widgets/study_chart.cpp
  PUBLIC quorate::client quorate::lab quorate::recording quorate::config Qt6::Widgets
  PRIVATE quorate::runtime quorate::studies Qt6::Charts Qt6::Svg)
quorate_compile_with_qt(quorate_ui)
# The node has functions named emit.
target_compile_definitions(quorate_ui PUBLIC QT_NO_KEYWORDS)

set(resources "${PROJECT_SOURCE_DIR}/resources")
file(GLOB shipped CONFIGURE_DEPENDS "${resources}/icons/*.svg" "${resources}/scenarios/*.toml"
  "${resources}/lessons/*.toml")
qt_add_resources(quorate_ui shipped PREFIX / BASE "${resources}" FILES ${shipped})
qt_add_resources(quorate_ui theme PREFIX / FILES theme/console.qss)
