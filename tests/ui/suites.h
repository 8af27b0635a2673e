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
  void roundsStartAgainWithEachEpochAndService();
  void anAuditCoversOnlyTheAncestorsOfItsService();
  void oneLiarDoesNotMoveTheRanking();
  void arrivalsAreLinkedOnlyToSendsThatWereSeen();
  void aMemberCatchingUpDoesNotInflateTheRate();
  void scenarioFieldsReadBackWhatTheyShow();
  void preferencesAreKeptAndANewerFileIsLeftAlone();
};

class WindowTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void hostileNamesAndValuesStayText();
  void aDifferingApplicationIsNamedWithItsBlock();
  void aShortRoundHasRoomForItsHeading();
  void aGuardedFaultFirstSaysWhatItDoes();
  void everyFaultHasAnEntryThatGivesIt();
  void equivocationUnderPlainRaftIsWarnedOf();
  void onlyAnOperatorWithAQuorumMayAct();
  void aSwappedProposalIsNotSigned();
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

class ClassroomTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void messagesAreSteppedOpenedHeldAndDroppedByKeyboard();
  void aBranchKeepsThePastAndTheRunThatWasLeft();
  void twoSetUpsTakeTheSameFault();
  void aLessonIsPredictedSteppedAndRevealed();
  void everyLessonOpensWithItsViews();
  void aTeachersCopyIsListedAndADamagedOneIsNamed();
  void aPresentationEnlargesAndKeepsItsKeys();
  void aFaultAndARemovalAreRehearsedBesideTheLiveCluster();
  void aStudyIsRunChartedSavedAndStopped();
};

class DemoTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void survivesACrashedLeaderAndHeals_data();
  void survivesACrashedLeaderAndHeals();
  void aStandbyTakesTheSeatOfACrashedLeader();
  void followsAWriteToItsBlock();
};

class MembersTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void anInvitedNewcomerNeedsBothOperators();
  void addStartsANewcomerWhoCanBeRejected();
  void aRemovalFirstSaysWhatItCosts();
  void aWipedMemberRecovers();
  void actsInTheLabBecomeSteps();
  void theCommitteeShowsWhoLostASeatAndWhy();
};

class OrderingTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void aForkingServiceIsVotedOut();
  void oneVoteStandsAloneAndTwoMakeTheChange();
  void aStallIsTimedAndThenBlamed();
  void aForkLeavesABranchAndAuditsRaiseBlocks();
  void auditIsSwitchedOnByProposal();
  void anOutsideServiceIsShownAndVotedOut();
};

class TimeTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void thePastOfARealClusterIsWhatWasShown();
  void thePastOfALabIsWhatWasShownAndSurvivesSaving();
  void everyPageLooksAsItDid();
  void backupsTransfersAndFindingsAreReplayed();
  void checkpointsHoldWhatTheLogHasNotForgotten();
  void theKeyboardStepsAndFindsIncidents();
  void aReplayHasProofsAndOnlyTheValuesAskedFor();
  void aCutRecordingIsShownAsFarAsItGoes();
};

class BackupsTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void backsUpOnRequestAndListsSurvivors();
  void aBrokenStoreIsNamed();
  void receiptsAreSavedFromDataAndBlocks();
  void theLabBacksUpAndSaysWhatIsPruned();
  void transfersAndDamageAreSpelledOut();
  void routineIsNoIncidentAndOutlivesVotes();
};

class DesktopTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void tabReachesEveryControlAndEachHasAName();
  void everyDialogWorksByKeyboard();
  void noKeyMeansTwoThingsAndHelpListsThem();
  void theArrowsScrollThroughALongList();
  void anyViewIsSavedAsAPicture();
  void longWorkShowsProgress();
};

class ClusterTest : public QObject {
  Q_OBJECT

 private Q_SLOTS:
  void isAMemberBesideThreeProcesses();
  void explainsAStallWithTwoOfFourDown();
  void aLateConsoleAndALateRecorderLearnOfAnIncident();
  void exitsWithTheRightCode_data();
  void exitsWithTheRightCode();
  void savesAScreenshotAndLeavesNothingBehind();
  void savesEveryPageInAGallery();
};

}  // namespace quorate::ui
