// The console's tests. `ui_test Demo` runs one suite, and Qt Test's own arguments may follow.
#pragma once

#include <QObject>

namespace quorate::ui {

class ModelsTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void rowsChangeWithoutLosingTheirPlace();
  void eventsAreFilteredAndBounded();
  void incidentsOutliveAFloodOfVotes();
  void csvHoldsNoFormula();
  void aLosingBlockIsABranchAndNoFork();
  void aForkIsKeptHoweverLongTheChainGrows();
  void aFailedRoundKeepsItsReason();
  void arrivalsAreLinkedOnlyToSendsThatWereSeen();
  void aMemberCatchingUpDoesNotInflateTheRate();
  void scenarioFieldsReadBackWhatTheyShow();
  void preferencesAreKeptAndANewerFileIsLeftAlone();
};

class WindowTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void hostileNamesAndValuesStayText();
  void aGuardedFaultFirstSaysWhatItDoes();
  void everyFaultHasAnEntryThatGivesIt();
  void aMistypedFaultIsRefusedWithItsCause();
  void disabledButtonsSayWhy();
  void aSelectionIsSharedAndSurvivesUpdates();
  void eventsAreSearchedAndExported();
  void aFailedOpeningKeepsTheOpenCluster();
  void theFileMenuOpensAndRemembers();
  void aSourceIsClosedOffTheWindowsThread();
  void thePageIsSavedAsAPicture();
};

class LabTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void editsRunsSavesAndOpens();
  void badSettingsAndStepsAreRefused();
  void pausesStepsAndPlays();
  void watchingDoesNotAlterTheRun();
  void equivocationIsShownAsEvidence();
  void aForkIsDrawnAsBranches();
  void everyPageWorks_data();
  void everyPageWorks();
};

class DemoTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void survivesACrashedLeaderAndHeals_data();
  void survivesACrashedLeaderAndHeals();
  void followsAWriteToItsBlock();
};

class ClusterTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void isAMemberBesideThreeProcesses();
  void explainsAStallWithTwoOfFourDown();
  void exitsWithTheRightCode_data();
  void exitsWithTheRightCode();
  void savesAScreenshotAndLeavesNothingBehind();
};

}  // namespace quorate::ui
