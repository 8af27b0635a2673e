<?xml version="1.0" encoding="UTF-8"?>
<!-- A plain NAME.toml stays with the text editor. -->
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-quorate-profile">
    <comment>Quorate profile</comment>
    <sub-class-of type="text/plain"/>
    <icon name="quorate"/>
    <glob pattern="*.profile.toml"/>
    <magic><match type="string" offset="0" value="# A Quorate profile."/></magic>
  </mime-type>
  <mime-type type="application/x-quorate-scenario">
    <comment>Quorate scenario</comment>
    <sub-class-of type="text/plain"/>
    <icon name="quorate"/>
    <glob pattern="*.scenario.toml"/>
  </mime-type>
  <mime-type type="application/x-quorate-recording">
    <comment>Quorate recording</comment>
    <sub-class-of type="application/vnd.sqlite3"/>
    <icon name="quorate"/>
    <glob pattern="*.qrec"/>
    <magic priority="60">
      <match type="string" offset="0" value="SQLite format 3">
        <match type="string" offset="68" value="QRRC"/>
      </match>
    </magic>
  </mime-type>
</mime-info>
