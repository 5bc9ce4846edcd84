<?xml version="1.0" encoding="UTF-8"?>
<presence xmlns="urn:ietf:params:xml:ns:pidf"
          xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"
          xmlns:con="urn:ietf:params:xml:ns:geopriv:conf"
          xmlns:gml="http://www.opengis.net/gml"
          xmlns:gs="http://www.opengis.net/pidflo/1.0"
          entity="pres:caller@demo.example">
  <tuple id="phone">
    <status>
      <gp:geopriv>
        <gp:location-info>
          <gs:Ellipsoid srsName="urn:ogc:def:crs:EPSG::4979">
            <gml:pos>30.00002 -140.00003 22.4</gml:pos>
            <gs:semiMajorAxis uom="urn:ogc:def:uom:EPSG::9001">8</gs:semiMajorAxis>
            <gs:semiMinorAxis uom="urn:ogc:def:uom:EPSG::9001">8</gs:semiMinorAxis>
            <gs:verticalAxis uom="urn:ogc:def:uom:EPSG::9001">1.8</gs:verticalAxis>
            <gs:orientation uom="urn:ogc:def:uom:EPSG::9102">0</gs:orientation>
          </gs:Ellipsoid>
          <con:confidence pdf="normal">68</con:confidence>
        </gp:location-info>
        <gp:usage-rules/>
        <gp:method>DBH</gp:method>
      </gp:geopriv>
    </status>
    <timestamp>2026-01-15T18:30:00Z</timestamp>
  </tuple>
</presence>
