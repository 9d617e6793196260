"""A known motion, written as plain text in any of the styles in which people write one."""

import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

G = 9.80665
COUNT = 120

# fmt: off
# Keys for the unit, rate, interval, count and station; titles of time and acceleration; a code
# page; and lines that state neither a unit nor an interval, though they hold one.
LANGUAGES = {
    "en": (["Units", "Data units", "UNIT", "AmplitudeUnit", "acceleration_units"], ["Sampling rate", "Sample rate", "SAMPLING FREQUENCY", "SampleRate", "fs"], ["dt", "Time step", "Sampling interval", "DELTA T", "sampling_period"], "Number of samples", "Station code", "Time", "Acceleration", "cp1252",
           ["Full scale (g): 2", "Range: +/-4 g", "Trigger level (gal): 5", "Sensitivity: 1.25 V/g", "Natural frequency: 50 Hz", "Low-pass filter corner (Hz): 25", "Duration (s): 40", "Pre-event time: 10 s", "Epicentral distance delta = 0.35 deg", "Sensor range in g: 2", "Resolution (mg): 0.06", "Threshold = 0.002 g", "Instrument period (s): 0.04", "Original sampling rate: 500 Hz", "Shear wave velocity (m/s): 760", "Peak velocity (cm/s): 31.2", "Recorded by a 2 g sensor, 24 bits", "Noise in mg: 0.01", "Intensity scale: MMI 7", "Damping factor: 0.7", "Gain: 1", "Depth units: km"]),
    "es": (["Unidades", "UNIDADES DE LOS VALORES"], ["Frecuencia de muestreo", "Tasa de muestreo"], ["Intervalo de muestreo", "Paso de tiempo"], "Número de muestras", "Código de la estación", "Tiempo", "Aceleración", "cp1252",
           ["ESCALA MAXIMA (G): 2", "Umbral de disparo (gal): 4", "Frecuencia natural (Hz): 50", "Duración (s): 40", "Fondo de escala: 2 g"]),
    "pt": (["Unidade"], ["Taxa de amostragem"], ["Intervalo de amostragem"], "Número de amostras", "Código da estação", "Tempo", "Aceleração", "cp1252",
           ["Fundo de escala (g): 2", "Duração (s): 40", "Frequência de corte: 25 Hz"]),
    "it": (["Unità di misura"], ["Frequenza di campionamento"], ["Passo di campionamento"], "Numero di campioni", "Codice stazione", "Tempo", "Accelerazione", "cp1252",
           ["Fondo scala (g): 1", "Soglia di trigger: 0.01 g", "Durata (s): 40"]),
    "fr": (["Unité"], ["Fréquence d'échantillonnage"], ["Pas de temps"], "Nombre de points", "Code de la station", "Temps", "Accélération", "cp1252",
           ["Pleine échelle (g) : 2", "Fréquence propre : 50 Hz", "Seuil (mg) : 2"]),
    "de": (["Einheit"], ["Abtastrate", "Abtastfrequenz"], ["Zeitschritt", "Abtastintervall"], "Anzahl der Messwerte", "Stationscode", "Zeit", "Beschleunigung", "cp1252",
           ["Messbereich (g): 2", "Eigenfrequenz: 50 Hz", "Dauer (s): 40", "Grenzfrequenz (Hz): 80"]),
    "tr": (["Birim"], ["Örnekleme frekansı"], ["Örnekleme aralığı"], "Örnek sayısı", "İstasyon kodu", "Zaman", "İvme", "cp1254",
           ["Tam ölçek (g): 2", "Kayıt süresi (sn): 40", "Tetikleme eşiği (gal): 2"]),
    "el": (["Μονάδες"], ["Συχνότητα δειγματοληψίας"], ["Χρονικό βήμα"], "Αριθμός δειγμάτων", "Κωδικός σταθμού", "Χρόνος", "Επιτάχυνση", "cp1253",
           ["Πλήρης κλίμακα (g): 2", "Διάρκεια (s): 40"]),
    "ru": (["Единицы измерения"], ["Частота дискретизации"], ["Шаг по времени"], "Число отсчетов", "Код станции", "Время", "Ускорение", "cp1251",
           ["Диапазон (g): 2", "Собственная частота: 50 Гц", "Длительность (с): 40"]),
    "ja": (["単位"], ["サンプリング周波数"], ["時間刻み", "サンプリング間隔"], "データ数", "観測点コード", "時間", "加速度", "cp932",
           ["フルスケール(gal): 2000", "トリガーレベル(gal): 2", "継続時間(s): 40"]),
    "zh": (["单位"], ["采样频率", "采样率"], ["采样间隔", "时间步长"], "采样点数", "台站代码", "时间", "加速度", "gb18030",
           ["满量程(g): 2", "触发阈值(gal): 2", "持续时间(s): 40"]),
}
UNITS = {
    **dict.fromkeys(["g", "G", "g's"], G),
    **dict.fromkeys(["m/s2", "m/s^2", "m/s²", "M/S**2", "m/s/s", "m s-2", "m/seg2", "m·s⁻²"], 1.0),
    **dict.fromkeys(["cm/s2", "gal", "Gal", "cm/sec/sec", "CM/SEC^2", "cm/sn2", "см/с2"], 0.01),
    **dict.fromkeys(["mg", "0.001 g", "10^-3 g", "1e-3 g", "milli-g", "g/1000"], G / 1000),
    "mm/s2": 1e-3, "in/s2": 0.0254, "ft/s^2": 0.3048, "%g": G / 100, "0.01 g": G / 100, "g/10": G / 10,
}
# These may be refused. If they are read, this is what they mean.
UNCLEAR_UNITS = {
    "g x 10^-3": G / 1000, "g x 1000": G / 1000, "cm/s2 x 100": 1e-4, "g*100": G / 100, "gal/10": 1e-3,
    "thousandths of g": G / 1000, "g × 10⁻²": G / 100, "x1000 g": G / 1000, "gal, x10": 1e-3, "dm/s2": 0.1,
}
FACTOR_LINES = ["Scale factor: 0.01", "Multiplier = 0.01", "Values are multiplied by 100", "Factor de escala: 0.01"]
# fmt: on


def motion(seed):
    """Three channels in m/s2, smooth enough to be told from one wrapped series."""
    noise = np.random.default_rng(seed).normal(size=(3, COUNT + 14))
    smooth = np.array([np.convolve(row, np.hanning(15), "valid") for row in noise])
    return (smooth - smooth.mean(axis=1, keepdims=True)) * np.hanning(COUNT + 8)[4:-4]


@dataclass
class Written:
    """A file, what it holds, and whether it states all of that plainly."""

    data: bytes = b""
    channels: np.ndarray | None = None
    dt: float = 0.0
    plain: bool = True
    station: str = ""
    azimuths: list = field(default_factory=list)


def write(seed):
    dice = random.Random(seed)
    pick, chance = dice.choice, lambda share: dice.random() < share
    language = pick(["en", "en", "en", *LANGUAGES])
    units, rates, steps, count, station, time, acceleration, page, distractors = LANGUAGES[language]
    delimiter = pick([" ", "   ", "\t", ",", ", ", ";", "|"])
    mark = "," if "," not in delimiter and chance(0.3) else "."
    colon = pick([": ", " = ", ":", "   :  ", "="])
    written = Written(dt=pick([0.01, 0.005, 0.02, 0.004, 0.001, 1 / 128]))
    written.channels = motion(seed)[: pick([1, 1, 3])]
    spelling, size = pick(list(UNITS.items()))
    if chance(0.1):
        (spelling, size), written.plain = pick(list(UNCLEAR_UNITS.items())), False
    lines = dice.sample(distractors, dice.randint(0, min(len(distractors), 4)))
    if chance(0.04):
        lines.append(pick(FACTOR_LINES))
        size, written.plain = size / 100, False
    if chance(0.3):
        lines.append(f"{station}{colon}AB12")
        written.station = "AB12"
    if chance(0.3):
        lines.append(f"{count}{colon}{COUNT}")
    form = pick(["{:.6e}", "{:.9f}", "{:.7g}", "{:.6E}"])
    columns = [[form.format(value / size) for value in row] for row in written.channels]
    wrapped = len(columns) == 1 and chance(0.25)
    titled = not wrapped and chance(0.75)
    titles = (
        [acceleration] if len(columns) == 1 else pick([["NS", "EW", "UD"], ["N-S", "E-W", "Z"]])
    )
    if titled and len(columns) == 3:
        written.azimuths = [0, 90, None]
    if titled and chance(0.5):
        style = pick(["{} ({})", "{}[{}]", "{}({})"])
        titles = [style.format(title, spelling) for title in titles]
    else:
        lines.append(f"{pick(units)}{colon}{spelling}")
    timed = not wrapped and chance(0.5)
    if timed:
        title, cells = _times(dice, time, written.dt, titled)
        place = dice.randint(0, len(columns)) if titled else 0
        titles.insert(place, title)
        columns.insert(place, cells)
    if not timed or chance(0.3):
        lines.append(_interval(dice, rates, steps, colon, written.dt).replace(".", mark))
        if chance(0.05):
            lines.append(f"{pick(steps)}{colon}{2 * written.dt} s")
            written.plain = False
    if not wrapped and chance(0.25):
        titles.insert(0, pick(["No", "index", "n", ""]))
        columns.insert(0, [str(i) for i in range(seed % 2, COUNT + seed % 2)])
    rows = [[cell.replace(".", mark) for cell in row] for row in zip(*columns, strict=True)]
    if wrapped:
        width = pick([4, 5, 6, 7, 8])
        cells = [cell for [cell] in rows]
        rows = [cells[i : i + width] for i in range(0, COUNT, width)]
        if chance(0.6):
            lines.append(pick([f"{width} values per line", f"Values per line{colon}{width}"]))
        else:
            written.plain = False
    elif not titled and len(columns) == len(written.channels) == 3:
        written.plain = False
    dice.shuffle(lines)
    comment = pick(["", "", "# ", "% "])
    lines = [comment + line for line in lines]
    if titled:
        quote = '"' if delimiter.strip() and chance(0.3) else ""
        lines.append(delimiter.join(f"{quote}{title}{quote}" for title in titles))
    if chance(0.05):
        row = pick(rows[:-1])
        row[dice.randrange(len(row))] = pick(["#N/A", "#VALUE!", "NaN", "#DIV/0!", "#¡REF!"])
        written.plain = False
    lines += [delimiter.join(row) for row in rows]
    if chance(0.15):
        lines.append(pick(["*** End Data ***", "END", "# end of record", "Exported by Logger 2.1"]))
    text = pick(["\n", "\r\n"]).join(lines) + "\n"
    try:
        written.data = text.encode(pick(["utf-8", "utf-8", "utf-8-sig", "utf-16", page]))
    except UnicodeEncodeError:
        written.data = text.encode()
    return written


def _times(dice, word, dt, titled):
    seconds = np.arange(COUNT) * dt
    kind = dice.choice(["s", "s", "ms", "min", "clock", "unix"] if titled else ["s", "clock"])
    if kind == "clock":
        start = datetime.fromisoformat("2023-02-06T23:59:59.9")
        separator = dice.choice("T ")
        moments = (start + timedelta(seconds=second) for second in seconds)
        return word, [moment.isoformat(separator, "microseconds") for moment in moments]
    if kind == "unix":
        return word, [f"{1675646256 + second:.6f}" for second in seconds]
    size = {"s": 1, "ms": 1e-3, "min": 60}[kind]
    return f"{word} ({kind})", [f"{second / size:.9g}" for second in seconds]


def _interval(dice, rates, steps, colon, dt):
    rate, step, hertz = dice.choice(rates), dice.choice(steps), round(1 / dt)
    return dice.choice(
        [
            *(f"{rate}{colon}{hertz}{unit}" for unit in (" Hz", "Hz", " sps", "")),
            *(f"{step}{colon}{dt}{unit}" for unit in (" s", " sec", "")),
            f"{rate} (Hz){colon}{hertz}",
            f"{rate}{colon}{hertz / 1000} kHz",
            f"{step}{colon}{1000 * dt:g} ms",
            f"{step} [ms]{colon}{1000 * dt:g}",
            f"{step}{colon}1/{hertz} s",
            f"{step}{colon}{dt} s ({hertz} Hz)",
        ]
    )
