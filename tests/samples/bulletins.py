"""The made-up earthquake of `catalogs` in agencies' catalogs, flatfiles and search results."""

NDK = """\
PDE  2001/03/04 05:06:07.0  34.00 -118.00  12.0 5.5 0.0 TESTVILLE
C200103040506A   B: 10   20  40 S: 10   20  50 M:  0    0   0 CMT: 1 TRIHD:  2.0
CENTROID:      3.0 0.1  34.20 0.01 -118.30 0.01  17.0  0.4 FREE S-20010601120000
24  8.370 0.010  0.000 0.010 -8.370 0.010  0.000 0.010  3.050 0.010  0.000 0.010
V10   8.910 80 270   0.000  0   0  -8.910 10  90   8.910   0 35   90 180 55   90
"""
CMTSOLUTION = """\
 PDE 2001  3  4  5  6  7.00  34.0000 -118.0000  12.0 5.5 0.0 TESTVILLE
event name:     200103040506A
time shift:      3.0000
half duration:   2.0000
latitude:       34.2000
longitude:    -118.3000
depth:          17.0000
Mrr:       8.370000e+24
Mtt:       0.000000e+00
Mpp:      -8.370000e+24
Mrt:       0.000000e+00
Mrp:       3.050000e+24
Mtp:       0.000000e+00
"""


def _isf_origin(clock, latitude, depth, kind, author, number):
    place = f"{latitude:8.4f} {-118:9.4f}"
    return f"{'2001/03/04 ' + clock:36}{place:35}{depth:5.1f}{'':39}{kind} {author:9} {number:8}"


def isf(kind="ke"):
    return f"""\
DATA_TYPE BULLETIN IMS1.0:short
ISC Bulletin
Event 612345678 Testville
   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef Nsta Gap  mdist  Mdist Qual   Author      OrigID
{_isf_origin("05:06:01.00", 33, 33, "uk", "AAA", 1)}
{_isf_origin("05:06:07.00", 34, 12, kind, "ISC", 2)}
 (#PRIME)
{_isf_origin("05:06:10.00", 34.2, 17, "uk", "GCMT", 3)}
 (#CENTROID)

Magnitude  Err Nsta Author      OrigID
mb     5.1          AAA              1
MS   < 7.0          AAA              1
mb     5.5          ISC              2
MW     5.9          GCMT             3

STOP
"""


def nordic(kind=" "):
    first = f" 2001  3 4 0506  7.0 L{kind} 34.000-118.000 12.0  TST  8 0.2 5.9WTST 5.5bTST"
    return f"{first:79}1\n{' ACTION:NEW':57}{'ID:20010304050607':22}I\n\n"


def seiscomp(kind="earthquake"):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<seiscomp xmlns="http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.11" version="0.11">
<EventParameters><origin publicID="Origin/1"><time><value>2001-03-04T05:06:07.000000Z</value></time>
<latitude><value>34</value></latitude><longitude><value>-118</value></longitude>
<depth><value>12</value></depth>
<magnitude publicID="Magnitude/1"><magnitude><value>5.5</value></magnitude><type>mb</type></magnitude>
<magnitude publicID="Magnitude/2"><magnitude><value>5.9</value></magnitude><type>Mw</type></magnitude>
</origin><event publicID="xx2001abcd"><preferredOriginID>Origin/1</preferredOriginID>
<preferredMagnitudeID>Magnitude/2</preferredMagnitudeID><type>{kind}</type>
<originReference>Origin/1</originReference></event></EventParameters></seiscomp>
"""


GEONET = """\
CuspID,Origin_time,Record,Mw,TectClass,Mech,PreferredFaultPlane,Strike,Dip,Rake,HypLat,HypLon,\
StationLat,StationLon,Rjb_km,Rrup_km,Rx_km,HypDepth_km,SiteCode,Vs30,Vs30Uncert,Z1,S_Trigger_Flag,\
fcButterHP,f_iniLP,fmin,f13.3333SA_RotD50,f0.1333SA_RotD50,f13.3333SA_RotD100,PGA_RotD50,PGV_RotD50
1000001,2001-03-04T05:06:07.000000Z,A1,5.9,Slab,R,1,0,35,90,-41,174,-41.2,174.1,18.2,18.9,-5,12,\
TSTS,420,Q2,30,1,0.1,25,0.17,0.2,0.001,0.25,0.11,0.065
1000001,2001-03-04T05:06:07.000000Z,A2,5.9,Slab,R,1,0,35,90,-41,174,-41.4,174.1,40,41,-99999,12,\
012A,200,Q3,1.3E+02,0,100,100,170,-99999,-99999,-99999,0.05,-99999
"""
SEARCH_RESULTS = """
 PEER Ground Motion Database, Time Series Search Report -- NGA-West2 -- 2001-04-01

 -- Summary of PEER Ground Motion Database Search Criteria --
Magnitude Min:, 5.0
Damping Ratio:, 0.05

 -- Summary of Metadata of Selected Records --
Result ID, Spectral Ordinate, Record Sequence Number, Scale Factor, Earthquake Name, Year, \
Station Name, Magnitude, Mechanism, Rjb (km), Rrup (km), Vs30 (m/sec), Lowest Useable Frequency (Hz)
1, H1, 9001, 2.0, "Testville_ Peru-01", 2001, "Hill_ upper site", 5.9, Reverse Oblique, 18.2, 18.9, \
420.0, 0.25

 These records were obtained from the NGA-West2 On-Line Ground-Motion Database Tool
 These records are UNSCALED, AS RECORDED
 Filename Extension:
   ,AT2 = Acceleration

 -- Scaled Spectra used in Search & Scaling --
Period (sec),Target pSa (g),RSN-9001 Horizontal-1 pSa (g)
0.01,0.4,0.2
1.0,0.3,0.14

 -- Unscaled Horizontal & Vertical Spectra, as recorded --
Period (sec),RSN-9001 Horizontal-1 pSa (g),RSN-9001 Horizontal-2 pSa (g),RSN-9001 Vertical pSa (g)
0.01,0.1,0.12,-999
1.0,0.07,0.08,-999
"""

# File name to (format, content).
SAMPLES = {
    "test.ndk": ("ndk", NDK),
    "CMTSOLUTION": ("cmtsolution", CMTSOLUTION),
    "test.isf": ("isf", isf()),
    "04-0506-07L.S200103": ("nordic", nordic()),
    "seiscomp.xml": ("seiscomp_events", seiscomp()),
    "NZdatabase_flatfile_PSA_02pc.csv": ("flatfile_geonet", GEONET),
    "_SearchResults.csv": ("peer_search_results", SEARCH_RESULTS),
}
