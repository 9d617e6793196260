"""Writers of the agencies' text formats, laid out from the formats' descriptions."""

import numpy as np

from tests.samples.motions import DT, EAST, NORTH, UP, G

ALL = (NORTH, EAST, UP)


def fields(values, per_line, form, indent=""):
    cells = [form % value for value in values]
    return [indent + "".join(cells[i : i + per_line]) for i in range(0, len(cells), per_line)]


def slots(count, null, given):
    return [given.get(slot, null) for slot in range(1, count + 1)]


def text(*parts):
    lines = [line for part in parts for line in ([part] if isinstance(part, str) else part)]
    return "\n".join(lines) + "\n"


def integral(series):
    return np.concatenate([[0], np.cumsum(series[1:] + series[:-1]) * DT / 2])


def peer(
    series=NORTH, dt=DT, title="Testville, Peru-01, 3/4/2001, Hill, upper site, 360", unit="G"
):
    kind, size = {
        "G": ("ACCELERATION", G),
        "CM/S": ("VELOCITY", 0.01),
        "CM": ("DISPLACEMENT", 0.01),
    }[unit]
    return text(
        "PEER NGA STRONG MOTION DATABASE RECORD",
        title,
        f"{kind} TIME SERIES IN UNITS OF {unit}",
        f"NPTS= {len(series):6d}, DT= {dt:.4f} SEC",
        fields(series / size, 5, "%15.7E"),
    )


def old_peer():
    return text(
        "PEER STRONG MOTION DATABASE RECORD.",
        "TESTVILLE 03/04/01 0506, HILL, 090 (XYZ STATION 7)",
        "ACCELERATION TIME HISTORY IN UNITS OF G. FILTER POINTS: HP=0.3 Hz LP=20.0 Hz",
        f"{len(EAST)}    {DT:.4f}    NPTS, DT",
        fields(EAST / G, 5, "%14.6E"),
    )


def knet(series=NORTH, direction="N-S", dt=DT, station="TST001", origin="2001/03/04 14:06:00"):
    header = {
        "Origin Time": origin,
        "Lat.": 35.0,
        "Long.": 139.0,
        "Depth. (km)": 12,
        "Mag.": 5.9,
        "Station Code": station,
        "Station Lat.": 35.2,
        "Station Long.": 139.1,
        "Station Height(m)": 10,
        "Record Time": "2001/03/04 14:06:17",
        "Sampling Freq(Hz)": f"{1 / dt:g}Hz",
        "Duration Time(s)": round(len(series) * dt),
        "Dir.": direction,
        "Scale Factor": "2000(gal)/8388608",
        "Max. Acc. (gal)": f"{np.abs(series).max() * 100:.3f}",
        "Last Correction": "2001/03/04 14:06:17",
        "Memo.": "",
    }
    counts = np.rint(series * 100 * 8388608 / 2000) + 5000
    return text([f"{key:<18}{value}" for key, value in header.items()], fields(counts, 8, "%8d "))


def cwb(
    channels=ALL, dt=DT, station="TST", name="Hill", latitude=23.2, origin="2001/03/04-13:06:07"
):
    north, east, up = (np.asarray(series) * 100 for series in channels)
    table = np.column_stack([np.arange(north.size) * dt, up, north, east])
    return text(
        "#Earthquake Information",
        f"#Origin Time(GMT+08): {origin}",
        ["#EpicenterLongitude(E): 121.0", "#EpicenterLatitude(N): 23.0", "#Depth(km): 12.0"],
        ["#Magnitude(Ml): 5.9", "", "#Station Information", f"#StationCode: {station}"],
        [
            f"#StationName: {name}",
            "#StationLongitude(E): 121.1",
            f"#StationLatitude(N): {latitude}",
        ],
        f"#StartTime(GMT+08): {origin[:-2]}02.000",
        [f"#RecordLength(sec): {north.size * dt:g}", f"#SampleRate(Hz): {1 / dt:g}"],
        ["#AmplitudeUnit:  gal. DCoffset(corr)", "#DataSequence: Time U(+); N(+); E(+)"],
        "#Data: 4F10.3",
        fields(table.ravel(), 4, "%10.3f"),
    )


def esm(series=NORTH, stream="HNN", dt=DT, corrected=True, spectrum=None):
    header = {
        **{"EVENT_NAME": "TEST_VILLE", "EVENT_ID": "XX-2001-0001", "EVENT_DATE_YYYYMMDD": 20010304},
        **{
            "EVENT_TIME_HHMMSS": "050607",
            "EVENT_LATITUDE_DEGREE": 42,
            "EVENT_LONGITUDE_DEGREE": 13,
        },
        **{
            "EVENT_DEPTH_KM": 12,
            "MAGNITUDE_W": 5.9,
            "MAGNITUDE_W_REFERENCE": "x",
            "MAGNITUDE_L": "",
        },
        **{"FOCAL_MECHANISM": "Normal faulting", "NETWORK": "XX", "STATION_CODE": "TST"},
        **{
            "STATION_NAME": "None",
            "STATION_LATITUDE_DEGREE": 42.2,
            "STATION_LONGITUDE_DEGREE": 13.1,
        },
        **{"LOCATION": "", "VS30_M/S": 420, "SITE_CLASSIFICATION_EC8": "B*"},
        "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS": "" if spectrum else "20010304_050602.250",
        **{"SAMPLING_INTERVAL_S": dt, "NDATA": len(spectrum or series), "STREAM": stream},
        **{"UNITS": "cm/s^2", "INSTRUMENT": "sensor: A | digitizer: B"},
        "LOW_CUT_FREQUENCY_HZ": 0.3 if corrected else "",
        "HIGH_CUT_FREQUENCY_HZ": 20 if corrected else "",
        "DATA_TYPE": "ACCELERATION" + (" RESPONSE SPECTRUM" if spectrum else ""),
        **{"PROCESSING": "manual" if corrected else "none", "USER5": ""},
    }
    rows = (
        [f"{t:12.6f} {sa:12.6f}" for t, sa in spectrum]
        if spectrum
        else fields(series * 100, 1, "%.6f")
    )
    return text([f"{key}: {value}" for key, value in header.items()], rows)


def _cosmos(series, azimuth, stage, quantity=1):
    # 0.5 microvolts a count at 2.5 volts a g.
    unit, values, form = (50, np.rint(series / G * 5e6) + 900, (6, "%12d", "6I12"))
    if stage:
        unit, values, form = 3 + quantity, series * 100, (4, "%17.8E", "4E17.8")
    integers = {1: stage, 2: quantity, 3: unit, 19: 1, 40: 2001, 41: 63, 44: 5, 45: 6, 54: azimuth}
    reals = {1: 34.2, 2: -118.1, 10: 34, 11: -118, 12: 12, 13: 5.9, 22: 0.5, 30: 2.25, 34: 0.01}
    reals |= {40: 50, 41: 0.7, 42: 2.5, 47: 1, 54: 0.3, 57: 20, 62: DT * 1000}
    return text(
        "Some acceleration         (Format v01.20 with  6 text lines)",
        [
            "Record of Testville Earthquake of Sun Mar 04, 2001",
            "Origin: 03/03/2001, 21:06:07.0 PST",
        ],
        ["Statn No: 99-000007 Code:XX-TST    ORG  Hill", "Sta Chan   1: see header"],
        "Values used when parameter or data value is unknown/unspecified:  -9999, -9999.0",
        "  60 Integer-header values follow on   5 lines, Format= (12I6)",
        fields(slots(60, -9999, integers), 12, "%6d"),
        "  70 Real-header values follow on  14 lines, Format= (5F15.6)",
        fields(slots(70, -9999, reals), 5, "%15.6f"),
        ['   1 Comment line(s) follow, each starting with a "|":', "|<SCNL>TST.HN1.XX.--"],
        f"{len(series):8d} pts, approx 4 secs, units=x({unit:02d}),Format=({form[2]})",
        fields(values, form[0], form[1]),
        "End-of-data for Chan 1",
    )


def cosmos_v0():
    return "".join(
        _cosmos(series, azimuth, 0) for series, azimuth in zip(ALL, (360, 90, 400), strict=True)
    )


def cosmos_v2():
    return _cosmos(NORTH, 360, 2) + _cosmos(integral(NORTH), 360, 2, quantity=2)


def _volume(
    label, unit="G", station="STATION NO. 00077   34.200N, 118.100W     SMA-1", agency="CDMG"
):
    return [
        "UNCORRECTED ACCELEROGRAM DATA              PROCESSED: 06/16/01",
        "TESTVILLE EARTHQUAKE",
        "MARCH 3, 2001 21:06 PST                (ORIGIN(XX): 03/04/01, 05:06:07.0 UTC)",
        "00077-S0001-01063.01               TRIGGER TIME: 03/03/01, 21:06: 2.2 PST",
        *(station, "HILL S/N 1", f"CHAN  1: {label}", agency),
        "HYPOCENTER(XX): 34.000N,118.000W, H=12KM.     ML=5.7, MW=5.9(XX)",
        "INSTR PERIOD =  .0400 SEC,  DAMPING =  .600,  SENSITIVITY = 1.80 CM/G.",
        f"NO. OF POINTS = {NORTH.size:6d}  RECORD LENGTH =  4.000 SEC",
        f"UNITS OF UNCOR ACCEL ARE SEC AND {unit}.",
        "RMS ACCEL OF COMPLETE RECORD =  .008 G.",
    ]


def _numbers(reals, given=None):
    return fields(slots(100, 0, given or {}), 16, "%5d") + fields([0] * reals, 8, "%10.3f")


def _pairs(series, times=None, indent=""):
    times = np.arange(series.size) * DT if times is None else times
    return fields(np.column_stack([times, series / G * 10]).ravel(), 10, "%7.3f", indent)


def csmip_v1():
    announced = f"{NORTH.size} Accelerogram points at 50 pts/sec in units of g.  Format: (6f12.8)"
    return "".join(
        text(_volume(label), _numbers(50), announced, fields(series / G, 6, "%12.8f"), "/&  END")
        for series, label in zip(ALL, ("360 DEG", " 90 DEG", "UP"), strict=True)
    )


UNEVEN_TIMES = np.round(np.cumsum(np.resize([0.013, 0.027, 0.02], NORTH.size)) - 0.013, 3)


def csmip_film():
    return text(
        _volume("S40W", "G/10"), _numbers(50), _pairs(np.sin(UNEVEN_TIMES * 3), UNEVEN_TIMES), "/&"
    )


def _corrected():
    filtered = "ACCELEROGRAM BANDPASS FILTERED WITH RAMPS AT  .150- .300 AND 20.00-22.00 CYC/SEC"
    return [
        "CORRECTED ACCELEROGRAM   00077    CHAN  1: 360 DEG     FROM",
        *_volume("360 DEG"),
        filtered,
        *[""] * 10,
    ]


def csmip_v2():
    parts = []
    series = (NORTH, integral(NORTH), integral(integral(NORTH)))
    for values, name, unit in zip(
        series, ("ACCEL", "VELOC", "DISPL"), ("CM/SEC/SEC", "CM/SEC", "CM"), strict=True
    ):
        parts.append(
            f"{values.size:5d} POINTS OF {name} DATA EQUALLY SPACED AT  .020 SEC.  (UNITS: {unit})"
        )
        parts += fields(values * 100, 8, "%10.4f")
    return text(_corrected(), _numbers(100), parts, "/&")


def csmip_v3():
    def hundred(*values):
        return fields([*values, *[0] * (100 - len(values))], 8, "%10.3E")

    return text(
        "RESPONSE AND FOURIER AMPLITUDE SPECTRA (2 PERIODS,  .5 -  1.0 SEC)   FOR",
        [
            *_corrected(),
            "",
            "",
            "UNITS FOR SPECTRA ARE INCHES AND SEC, EXCEPT SA IS IN FRACTION OF G.",
            "",
        ],
        _numbers(100, {68: 2, 69: 1}),
        ["      .050", *hundred(0.5, 1.0), "FOURIER AMPLITUDE SPECTRA IN IN/SEC", *hundred()],
        "DAMPING =  .05. DATA OF SD,SV,SA,PSSV,TTSD,TTSV,TTSA :",
        *(hundred(value, 2 * value) for value in (1, 10, 0.25, 0, 0, 0, 0)),
        "/&",
    )


def renadic(series=NORTH, trigger="3/4/2001 2:06:02.000"):
    header = _volume(
        "NS", "G/10", "STATION NO.          0.000N    0.000E  QDR", "UNIVERSIDAD DE CHILE - RENADIC"
    )
    header[3], header[5] = f"          TRIGGER TIME: {trigger} GMT", "PEÑÓN S/N 1"
    return text(header, _numbers(50), _pairs(series), "/&")


def usc():
    header = [
        "FILE     0 OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME I:",
        *("TESTVILLE EARTHQUAKE", "MAR 4, 2001 -0506 GMT", "X"),
        *("STATION USC# 0007   34 12 00N, 118 06 00N", "HILL ROAD", "COMP S90W", "X"),
        "EPICENTER -   34 00 00N, 118 00 00W",
        *_volume("", "G/10")[9:],
    ]
    return text(
        [f"{line:<72}{len(line)}" for line in header], _numbers(50), _pairs(EAST, indent=" ")
    )


def bhrc():
    return "".join(
        text(
            ["* VOL1DS FILE:  0007/01", "Inst Type = SSA-2", "Origin Time : 2001/03/04   05:06:07"],
            ["", "", "", f"COMP {label}"],
            "Hill Top       Station   34.200 N 51.100 E   Altitude 900m   Azimuth L 360   T 90",
            "Epicenter 34.000 N 51.000 E   FD 12 Km mb5.5   Ms      Mw5.9   M        ML   (BHRC   )",
            [
                "INSTR PERIOD =  .019 SEC   DAMPING =  .640",
                f"NO. OF POINTS = {series.size}   DURATION = 4.000",
            ],
            [
                "UNITS ARE SECONDS AND G/10",
                "",
                *["    0"] * 8,
                "  .500000E+02  .000000E+00",
                *["  .0"] * 5,
            ],
            [line.replace("E+", "E ") for line in fields(series / G * 10, 10, "%13.6E")],
            "/&",
        )
        for series, label in zip(ALL, ("L1", "T2", "V3"), strict=True)
    )


def smc(wide=False):
    integers = {
        2: 2001,
        3: 63,
        4: 5,
        5: 6,
        6: 2,
        7: 250,
        13: 90,
        14: 90,
        16: 2,
        17: EAST.size,
        30: 7,
    }
    reals = {2: 1 / DT, 3: 34, 4: -118, 5: 12, 6: 5.9, 11: 34.2, 12: -118.1, 33: 0.3}
    return text(
        ["2 CORRECTED ACCELEROGRAM", "*", "X", "     2001  03  04    0506 TESTVILLE, CA", ""],
        ["station = Hill                           component= 90", *"*****"],
        fields(slots(48, -32768, integers | ({47: 8} if wide else {})), 8, "%10d"),
        fields(slots(50, 1.7e38, reals), 5, "%15.7E"),
        ["|", "| a comment"],
        fields(EAST * 100, 5, "%14.7E")
        if wide
        else [
            line.replace("E+0", "E+").replace("E-0", "E-")
            for line in fields(EAST * 100, 8, "%11.4E")
        ],
    )


def geonet(corrected=False):
    blocks = []
    for series, label in zip(ALL, ("N00E", "S90E", "Up"), strict=True):
        extra = [integral(series), integral(integral(series))] if corrected else []
        integers = dict(enumerate((2001, 3, 4, 5, 6, 70), 1)) | {
            9: 2001,
            10: 3,
            19: 4,
            20: 5,
            39: 6,
        }
        integers |= {34: series.size, 40: 2250} | dict.fromkeys((35, 36), series.size * corrected)
        blocks += [
            f"{'C' if corrected else 'Unc'}orrected accelerogram 20010304_050607_TSTS_20 GNS Science",
            *("Site TSTS      41 12 00S  174 06 00E", "Hill", "", "", "", "Near Testville", ""),
            *("Epicentre  41 00 00S 174 00 00E  Dist 24km  Depth   12km Mw 5.90", ""),
            "Instrument corrected data at 0.020 sec intervals",
            "Band-pass filter transition bands are .10-.30 Hz and 20.00-22.00 Hz"
            if corrected
            else "",
            *(f"Component {label}", "", "", ""),
            *fields(slots(40, 0, integers), 10, "%8d"),
            *fields(slots(60, 0, {22: 1.0, 26: DT}), 10, "%8.3f"),
            *(line for values in (series, *extra) for line in fields(values * 1000, 10, "%8.2f")),
        ]
    return text(blocks)


def afad():
    header = {
        **{"PLACE": "IĞDIR MERKEZ", "EARTHQUAKE DATE": "2001/03/04 05:06:07 (GMT)"},
        **{"EPICENTER COORDINATES": "39.00000N-44.00000E", "EARTHQUAKE DEPTH (km)": 12},
        **{"EARTHQUAKE MAGNITUDE": "5.9 Mw", "STATION ID": "0007"},
        **{
            "STATION COORDINATES": "39.20000N-44.10000E",
            "RECORD TIME": "04/03/2001 05:06:02.25 (GMT)",
        },
        **{"NUMBER OF DATA": NORTH.size, "SAMPLING INTERVAL (sec)": DT},
    }
    return text(
        "STRONG GROUND MOTION RECORDS OF TURKIYE",
        [f"{key:<24}: {value}" for key, value in header.items()],
        "       N-S          E-W          U-D",
        fields(np.column_stack(ALL).ravel() * 100, 3, "%13.6f"),
    )


def unam(day="4 de marzo de 2001"):
    ruler = "---------+" * 8
    return text(
        ["ARCHIVO ESTÁNDAR DE ACELERACIÓN:", "NOMBRE DEL ARCHIVO : TSTS0103.041"],
        ["NOMBRE DE LA ESTACIÓN : CERRO", "CLAVE DE LA ESTACIÓN : TSTS"],
        [
            "COORDENADAS DE LA ESTACIÓN : 17.2 LAT. N",
            "        : 99.1 LONG. O",
            "NUMERO DE CANALES : 3",
        ],
        ["ORIENTACION C1-C6 (rumbo;orientacion) : /N00E/N90E/+V", "ORIENTACION C7-C12 :"],
        ["INTERVALO DE MUESTREO, C1-C6 (s) : /0.02/0.02/0.02", f"FECHA DEL SISMO (GMT) : {day}"],
        ["HORA EPICENTRO (GMT) : 23:59:58", "MAGNITUD(ES) : /Mb=5.5/Mw=5.9"],
        ["COORDENADAS DEL EPICENTRO : 17.0 LAT. N", "      : 99.0 LONG. W"],
        [
            "HORA DE LA PRIMERA MUESTRA (GMT) : 00:00:02.25",
            "NUM. TOTAL DE MUESTRAS, C1-C6 : /200/200/200",
        ],
        ["UNIDADES DE LOS DATOS : Gal (cm/s/s)", "FORMATO DATOS (FORTRAN,10 campos/dato) : 3F9.4"],
        [ruler, "   CANAL-1   CANAL-2   CANAL-3", ruler],
        fields(np.column_stack(ALL).ravel() * 100, 3, "%9.4f"),
    )


def itaca():
    header = {
        **{"Event Date & Time": "2001-03-04 05:06:07", "Station Code / Name": "77 / Hill, Italy"},
        **{"Network": "X", "Orientation": "WE", "Processing Info": "X"},
        **{"Filter Cut-off Frequency (Hz)": "0.300 - 20.000", "Time Increment (s)": DT},
        **{"Number of Data": EAST.size, "PGA (m/s/s)": f"{np.abs(EAST).max():.7E}"},
    }
    lines = [f"{key:<30}: {value}" for key, value in header.items()]
    return text(lines, "Accelaration time series in m/s/s", fields(EAST, 5, "%14.7E"))


ITACA_METADATA = text(
    "event.ev_sourcedb.shortname,event.unid,event.datetime,event.pref_mag,event.pref_mag_type,"
    "station.code,station.latitude,station.longitude,comp_ordered()/0.channel,comp_ordered()/0.orientation",
    "ITACA,20010304_01,2001-03-04 05:06:07,5.9,Mw,TST,42.2,13.1,H2,WE",
)
ITACA_SPECTRA = text(
    "Per(s)PSA @ damp 02% PSA @ damp 05% (m/s/s)",
    [
        "0.000 1.0E+000 1.0E+000",
        "0.500 3.0E+000 2.0E+000",
        "1.000 1.5E+000 1.0E+000",
        "-1    1.0E+000 1.0E-001",
    ],
)
