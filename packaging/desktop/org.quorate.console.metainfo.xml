<?xml version="1.0" encoding="UTF-8"?>
<component type="desktop-application">
  <id>org.quorate.console</id>
  <metadata_license>CC0-1.0</metadata_license>
  <name>Quorate</name>
  <summary>Watch, steer and study consensus clusters</summary>
  <description>
    <p>
      Quorate shows a consensus cluster at work: each block's level, who leads, whose heartbeats
      answer and how much more may fail. When something is wrong it says what, on what evidence,
      and what to do.
    </p>
    <p>
      It replays recordings, and has a simulator with lessons on LFT, PBFT and Raft.
    </p>
  </description>
  <launchable type="desktop-id">org.quorate.console.desktop</launchable>
  <provides>
    <binary>quorate-console</binary>
    <mediatype>application/x-quorate-profile</mediatype>
    <mediatype>application/x-quorate-scenario</mediatype>
    <mediatype>application/x-quorate-recording</mediatype>
  </provides>
  <content_rating type="oars-1.1"/>
</component>
