<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-unmask">
    <comment>Unmask project</comment>
    <icon name="unmask"/>
    <glob pattern="*.unmask"/>
  </mime-type>
</mime-info>
