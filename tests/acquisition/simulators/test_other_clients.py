"""Clients that others wrote for the real instruments must understand the simulators."""

import asyncio
import json
import subprocess
import sys
import time

import pytest

from acquisition.clock import RealClock
from acquisition.registry import instrument_type
from tests.acquisition.drivers.bench import settings_of


def simulator_of(name, levels):
    def feed(channel, times):
        return levels.get(channel, 0) + 0 * times

    return instrument_type(name).simulator(settings_of(name), feed, RealClock())


BRIDGES = {str(channel): 3.5 * channel / 16 for channel in range(1, 9)}

# It waits for ever without a reply, and its threads never rest, so it gets a process of its own.
VENDOR_CLIENT = """
import json, sys
from gsv86lib import gsv86

amplifier = gsv86(sys.argv[1], 115200)
amplifier.writeDataRate(500.0)
amplifier.SetZero(2)
value = amplifier.ReadValue()
values = [value.getChannel1(), value.getChannel2(), value.getChannel8()]
print(json.dumps([amplifier.readDataRate(), values, value.isInputOverload()]))
"""


def test_gsv86lib(serve):
    pytest.importorskip("gsv86lib")
    server = serve("pty", simulator_of("gsv8", BRIDGES | {"8": 9}))
    command = [sys.executable, "-c", VENDOR_CLIENT, server.address]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    rate, values, overloaded = json.loads(done.stdout)
    assert "500" in str(rate) and values == [BRIDGES["1"], 0, 3.5] and overloaded


def test_gsvpiko(serve, closing):
    devices = pytest.importorskip("gsvpiko.device.device_gsv")
    transports = pytest.importorskip("gsvpiko.transport.transport_serial")
    address = serve("pty", simulator_of("gsv8", BRIDGES)).address
    amplifier = closing(devices.GsvDevice(transports.SerialTransport(address, 115_200, 5)))
    amplifier.open()
    acquisition = amplifier.acquisition
    acquisition.stop_transmission()
    acquisition.write_sample_rate(200)
    acquisition.write_tx_mapping_count(3)
    assert acquisition.read_sample_rate()["sample_rate_hz"] == 200
    assert acquisition.read_datatype()["datatype_name"] == "float32"
    assert amplifier.request(0xEE)["status"] == 0x40
    acquisition.start_transmission()
    for _ in range(5):
        assert list(acquisition.read_next_measurement_frame()["values"]) == [*BRIDGES.values()][:3]


def test_daqmon(serve, closing):
    instruments = pytest.importorskip("daqmon.instrument")
    simulator = simulator_of("34970a", {"101": -0.0042715, "102": 26.195, "103": -400})
    logger = closing(instruments.HP34970A(serve("pty", simulator).address))
    logger.open()
    assert logger.idn().startswith("HEWLETT-PACKARD,34970A,0,")
    logger.configure_dc_voltage([103, 101])
    logger.configure_thermocouple([102])
    logger.set_scan_list([103, 102, 101])
    assert logger.get_scan_channel_list() == "#214(@101,102,103)"
    logger.set_scan_interval(0.1)
    logger.set_scan_count(0)
    logger.enable_channel_in_readings()
    logger.initiate_scan()
    deadline = time.monotonic() + 20
    while logger.get_data_count() < 3 and time.monotonic() < deadline:
        time.sleep(0.02)
    readings = logger.query_readings_with_channels("DATA:REM? 3")
    assert readings == [(-0.0042715, 101), (26.195, 102), (-9.9e37, 103)]
    assert logger.query("SYST:ERR?") == '+0,"No error"'


@pytest.mark.parametrize("kind", ["FlowMeter", "FlowController"])
def test_alicat(kind, serve):
    alicat = pytest.importorskip("alicat")
    simulator = simulator_of("alicat", {"mass_flow": 1.184 / 600, "temperature": 25})
    simulator.setpoint = 80.0 if kind == "FlowController" else None
    address = serve("pty", simulator).address

    async def poll():
        async with getattr(alicat, kind)(address, timeout=5) as meter:
            return await meter.get()

    state = asyncio.run(poll())
    assert (state["pressure"], state["temperature"], state["gas"]) == (14.696, 25, "Air")
    assert state["mass_flow"] == state["volumetric_flow"] == 100
    assert state.get("setpoint") == simulator.setpoint


def test_minimalmodbus(serve, closing):
    minimalmodbus = pytest.importorskip("minimalmodbus")
    address = serve("pty", simulator_of("mag6000", {"flow": 0.0125})).address
    meter = minimalmodbus.Instrument(address, 1)
    closing(meter.serial).timeout = 5
    assert meter.read_float(3002) == pytest.approx(0.0125)
    assert meter.read_registers(600, 3) == [0x2A, 0xFF, 24]
    # It waits for a reply of full length, which an exception is not.
    meter.serial.timeout = 0.3
    with pytest.raises(minimalmodbus.ModbusException):
        meter.read_float(3003)


def test_pyvisa_by_itself_reads_the_counter(serve, closing):
    import pyvisa

    port = serve("socket", simulator_of("53220a", {"frequency": 4575381.6239372})).port
    counter = pyvisa.ResourceManager("@py").open_resource(
        f"TCPIP::127.0.0.1::{port}::SOCKET", read_termination="\n", timeout=10_000
    )
    closing(counter).write("*RST;:CONFigure:FREQuency 500E3,1E-6,(@1);:SENSe:FREQ:GATE:TIME 0.01")
    assert counter.query("R?;:SYSTem:ERRor?").startswith("-230,")
    counter.write("INITiate")
    deadline = time.monotonic() + 20
    while counter.query("DATA:POINts?") != "+1" and time.monotonic() < deadline:
        time.sleep(0.01)
    assert counter.query("DATA:REMove? 1") == "+4.57538162393720E+006"
