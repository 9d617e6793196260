"""Writers of the text formats of JMA, NIED (CSV), CSMNC, SGC and CISMID, and of rewritten files."""

import numpy as np

from tests.samples.motions import DT, EAST, NORTH, UP, G
from tests.samples.text_formats import ALL, esm, fields, text

TIMES = np.arange(NORTH.size) * DT


def _csv(*columns):
    return [",".join(f"{100 * value:.4f}" for value in row) for row in zip(*columns, strict=True)]


def jma(station="9A1丘の上", latitude=35.2, longitude=139.1):
    # 14:06:07 on day 36954 after 30 December 1899, which is 4 March 2001.
    return text(
        f"SITE CODE= {station}    ,35.0000,139.0000, 12,5.9,36954.5875810,  3.10,  5.20",
        [f" LAT.=   {latitude:.4f}", f" LON.=  {longitude:.4f}", " SAMPLING RATE= 50Hz"],
        [" UNIT  = gal(cm/s/s)", "INITIAL TIME = 2001 03 04 14 06 02", " NS,EW,UD"],
        _csv(*ALL),
    )


def knet_csv(borehole=False):
    series = [*(motion / 4 for motion in ALL), *ALL] if borehole else ALL
    titles = ",".join(f"{name}(gal)" for name in ("123456" if borehole else ("N-S", "E-W", "U-D")))
    heights = ("Height1(m),Height2(m)", "-90,10") if borehole else ("Height(m)", "10")
    rows = _csv(*(motion + 0.025 for motion in series))
    return text(
        ["#K-NET CSV", "#Event", "#OriginTime,Latitude,Longitude,Depth(km),Magnitude"],
        ["#2001/03/04 14:06:00,35.000,139.000,12,5.9", "#Station"],
        [f"#Code,Latitude,Longitude,{heights[0]}", f"#TST002,35.3000,139.1000,{heights[1]}"],
        ["#Record", "#SamplingFrequency(Hz)", "#50", "#DurationTime(s)", "#4", "#Offset"],
        [f"#{titles}", "#" + ",".join(["2.50"] * len(series)), f"#Time,RelativeTime(s),{titles}"],
        [
            f"2001/03/04 14:06:{2 + t:05.2f},{t:.2f},{row}"
            for t, row in zip(TIMES, rows, strict=True)
        ],
    )


def csmnc():
    return text(
        ["051TST010304130601", "0010304130607 2001-03-04 13:06:07 BTM"],
        ["TESTVILLE EARTHQUAKE, HILL,CHN", "EPICENTER  31.000N 103.000E DEPTH 12 KM"],
        ["MAGNITUDE  5.9(Ms)", "STATION: 51TST 31.200N 103.100E", "SITE CONDITION: SOIL"],
        ["INSTRUMENT TYPE: ETNA/ES-T", "OBSERVING POINT: GROUND", "COMP. EW"],
        "UNCORRECTED ACCELERATION          UNIT: CM/SEC/SEC",
        f"NO. OF POINTS:  {EAST.size}  EQUALLY SPACED INTERVALS OF:  0.02  SEC",
        f"PEAK VALUE:    {100 * np.abs(EAST).max():.3f}   AT   1.00 SEC    DURATION:  4 SEC",
        ["PRE-EVENT TIME:  1  SEC  RECORDER TIME:  2001-03-4 13:06:02.250 BTM", "CSMNC", ""],
        fields(EAST * 100, 8, "%14.6E"),
    )


def sgc():
    return text(
        "SERVICIO GEOLOGICO COLOMBIANO- RED NACIONAL DE ACELEROGRAFOS DE COLOMBIA",
        "SISMO DE PRUEBA (CERRO) 2001/03/04 05:06:07 ML=5.9",
        ["LATITUD DEL EVENTO(GRADOS): 4", "LONGITUD DEL EVENTO(GRADOS): -75"],
        ["PROFUNDIDAD DEL EVENTO (Km): 12", "CODIGO DE LA ESTACION: CTST"],
        ["Estacion:CERRO Geol:ROCA Topo:PLANA", "LATITUD DE LA ESTACION (GRADOS): 4.2"],
        ["LONGITUD DE LA ESTACION (GRADOS): -75.1", "DISTANCIA EPICENTRAL: 24.8 km"],
        ["INTERVALO DE MUESTREO (SEGUNDOS): 0.02", f"NUMERO DE DATOS: {NORTH.size}"],
        ["DURACION (SEGUNDOS): 4", "UNIDADES: cm/s^2", "ESCALA MAXIMA (G): 2"],
        ["TIPO DE DATOS: NO CORREGIDO", "         EW                  VER                  NS"],
        fields(np.column_stack([EAST, UP, NORTH]).ravel() * 100, 3, "%20.8f"),
    )


def cismid():
    peaks = "".join(f"{100 * np.abs(series).max():10.2f}" for series in (EAST, NORTH, UP))
    return text(
        ["A CENTER FOR EARTHQUAKE ENGINEERING (CISMID)", ""],
        [
            "1. INFORMATION ABOUT THE SEISMIC STATION",
            "STATION NAME   :  Cerro",
            "STATION CODE : TSP",
        ],
        ["LATITUDE : -12.2", "LONGITUDE : -77.1", "SAMPLING FREQUENCY (Hz) : 50", ""],
        ["2. INFORMATION ABOUT THE EARTHQUAKE", "DATE : March 4, 2001"],
        ["ORIGIN TIME (Local) : 00:06:07", "LATITUDE : -12.0", "LONGITUDE : -77.0"],
        ["DEPTH (km) : 12.00", "MAGNITUDE : 5.9 Mw", "", "3. INFORMATION ABOUT THE RECORD"],
        ["RECORD TIME (Local) : 00:06:02", f"NUMBER OF SAMPLES : {NORTH.size}"],
        [f"MAXIMUM ACCELERATION : {peaks}", "DATA UNITS : cm/s2", ""],
        ["4. COMMENTS", "BASELINE CORRECTED", "", "5. ACCELERATION DATA"],
        "               T              EW              NS              UD",
        fields(np.column_stack([TIMES, EAST * 100, NORTH * 100, UP * 100]).ravel(), 4, "%16.4f"),
    )


def rewritten_at2(*prose, declared="NPTS=  200, DT= .02000 SEC", trailer=(), size=G):
    prose = prose or ("Data for a test, North South Component", "The units are (g)")
    return text(list(prose), declared, fields(NORTH / size, 8, "%16.8f"), list(trailer))


def tadas(start="04/03/2001 05:06:02.25000", corrected=False):
    return (
        esm(corrected=corrected)
        .replace("20010304_050602.250", start)
        .replace("20010304", "2001/03/04")
        .replace("050607", "05:06:07.00000")
        .replace("LOCATION: ", "LOCATION: Hill_Turkiye")
        .replace("PROCESSING: none", "PROCESSING: Manual")
        .replace("USER5: ", "DATA_CREATOR: AFAD")
    )
