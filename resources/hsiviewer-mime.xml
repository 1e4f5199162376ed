<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-hsiviewer-project">
    <comment>hsiviewer project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="hsiviewer"/>
    <glob pattern="*.hsiproj"/>
  </mime-type>
  <!-- Radiance pictures also end in .hdr, so the content decides. -->
  <mime-type type="application/x-envi-header">
    <comment>ENVI header</comment>
    <sub-class-of type="text/plain"/>
    <magic priority="50">
      <match type="string" offset="0" value="ENVI\n"/>
      <match type="string" offset="0" value="ENVI\r"/>
    </magic>
  </mime-type>
  <mime-type type="application/x-envi-image">
    <comment>Multiband image</comment>
    <glob pattern="*.bsq"/>
    <glob pattern="*.bil"/>
    <glob pattern="*.bip"/>
  </mime-type>
</mime-info>
