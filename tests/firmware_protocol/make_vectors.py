"""Writes firmware_protocol/vectors.json. Each step's status is stated here; the emulator supplies the bytes."""

import json
from dataclasses import replace
from pathlib import Path
from zlib import crc32

import numpy as np

from firmware_protocol import messages as m
from firmware_protocol.board_profile import BoardProfile
from firmware_protocol.emulator import MEGA, Emulator
from firmware_protocol.framing import Deframer, cobs_encode, to_wire
from firmware_protocol.messages import Command, Mode, Status

VECTORS = Path(m.__file__).with_name("vectors.json")
VIDEO_BOARD = replace(MEGA, capabilities=m.Capability.VIDEO)
SETTINGS = m.Settings(led_count=5, code_bits=10, values_per_led=1, fields=1, timeout_ms=500, max_code_sum=3000)


class Script:
    def __init__(self, video):
        self.video, self.steps, self.now_s = video, [], 0.0
        self.board = Emulator(VIDEO_BOARD if video else MEGA)

    def send(self, name, data, status=None, wait_ms=0):
        self.now_s += wait_ms / 1000
        reply = self.board.receive(data, self.now_s)
        assert [body[2] for body in Deframer().feed(reply)] == ([] if status is None else [status]), name
        codes = self.board.codes[:5].tolist()
        self.steps.append({"name": name, "wait_ms": wait_ms, "send": data.hex(), "reply": reply.hex(), "codes": codes})

    def ask(self, name, command, payload=b"", status=Status.OK, wait_ms=0):
        self.send(name, m.request(len(self.steps) + 1, command, payload), status, wait_ms)

    def stage(self, name, values, bits):
        payloads = m.stage_payloads(values, bits, largest_payload=11)
        for payload in payloads:
            self.ask(f"stage {name}", Command.STAGE, payload)
        return m.frame_crc(payloads)

    def latch(self, name, mode, frame_crc, profile_crc=0, status=Status.OK):
        self.ask(name, Command.LATCH, m.Latch(mode, frame_crc, profile_crc).pack(), status)


def damaged_packets(script):
    status = m.request(200, Command.STATUS)
    script.send("a flipped bit", status[:3] + bytes([status[3] ^ 4]) + status[4:])
    script.send("a dropped byte", status[:4] + status[5:])
    script.send("a packet of five bytes", to_wire(b"\x01"))
    script.send("a reply, echoed", m.reply(1, Command.BLANK, Status.OK))
    script.send("too long, then intact", b"\x55" * 300 + status, Status.OK)
    script.ask("an unknown command", 0x7F, status=Status.UNSUPPORTED)
    script.ask("a payload too many", Command.BLANK, b"\0", Status.BAD_REQUEST)
    script.ask("the longest packet", Command.STATUS, b"\1" * m.LARGEST_PAYLOAD, Status.BAD_REQUEST)


def settings(script):
    script.ask("stage without settings", Command.STAGE, m.stage_payloads([1], 10)[0], Status.NO_SETTINGS)
    script.latch("latch without settings", Mode.RAW, 0, status=Status.NO_SETTINGS)
    for change in ({"led_count": 0}, {"led_count": 65535}, {"code_bits": 0}, {"code_bits": 17}, {"timeout_ms": 499}):
        script.ask(f"settings with {change}", Command.SETTINGS, replace(SETTINGS, **change).pack(), Status.BAD_REQUEST)
    script.ask("no such fields", Command.SETTINGS, replace(SETTINGS, fields=9).pack(), Status.UNSUPPORTED)
    script.ask("settings", Command.SETTINGS, SETTINGS.pack())


def raw_frames(script):
    crc = script.stage("codes at the limit", [1023, 0, 1, 976, 1000], 10)
    script.latch("another frame's CRC", Mode.RAW, crc ^ 1, status=Status.BAD_FRAME)
    script.latch("an unknown mode", 8, crc, status=Status.BAD_REQUEST)
    script.latch("corrected, without a profile", Mode.CORRECT_LEDS, crc, status=Status.WRONG_PROFILE)
    script.latch("raw", Mode.RAW, crc)
    script.latch("raw, repeated", Mode.RAW, crc)
    script.ask("status when lit", Command.STATUS)
    script.latch("one over", Mode.RAW, script.stage("one over", [1023, 1, 1, 976, 1000], 10), status=Status.OVER_LIMIT)
    script.latch("too few", Mode.RAW, script.stage("too few", [1, 2, 3], 10), status=Status.BAD_FRAME)
    script.ask("a gap", Command.STAGE, m.STAGE_HEADER.pack(4, 1, 10) + b"\1\0", Status.BAD_FRAME)
    script.ask("other bits", Command.STAGE, m.STAGE_HEADER.pack(3, 1, 9) + b"\1\0", Status.BAD_FRAME)
    script.ask("values cut short", Command.STAGE, m.STAGE_HEADER.pack(3, 1, 10) + b"\1", Status.BAD_REQUEST)
    script.ask("an index that wraps", Command.STAGE, m.STAGE_HEADER.pack(65535, 2, 4) + b"\1", Status.BAD_REQUEST)
    script.ask("one LED too many", Command.STAGE, m.stage_payloads([1] * 6, 10)[0], Status.BAD_REQUEST)
    script.latch("raw of 3 bits", Mode.RAW, script.stage("3 bits", [7, 1, 2, 3, 4], 3), status=Status.BAD_FRAME)
    crc = script.stage("before silence", [5, 4, 3, 2, 1], 10)
    script.latch("before silence", Mode.RAW, crc)
    script.ask("status after a pause", Command.STATUS, wait_ms=400)
    script.ask("status after the timeout", Command.STATUS, wait_ms=600)
    script.latch("the staged frame is forgotten", Mode.RAW, crc, status=Status.BAD_FRAME)


def upload(script):
    response = np.round(64 * (20 + 1003 * np.linspace(0, 1, 129) ** 1.2)).astype(int)
    gamma = np.round(255 * np.linspace(0, 1, 256) ** np.array([[0.8], [1], [1.3]])).astype(int)
    profile = BoardProfile(10, 2500, response, np.array([4096, 3500, 0, 9000, 2900]), gamma if script.video else None)
    image = profile.pack()
    script.ask("read without a profile", Command.PROFILE_READ, m.PROFILE_READ.pack(0, 1), Status.BAD_REQUEST)
    script.ask("write past the end", Command.PROFILE_WRITE, b"\xff\xff\1\2", Status.BAD_REQUEST)
    for offset in range(0, len(image), 64):
        script.ask("write", Command.PROFILE_WRITE, m.PROFILE_OFFSET.pack(offset) + image[offset : offset + 64])
    for name, length, crc, status in [
        ("another CRC", len(image), profile.crc ^ 1, Status.WRONG_PROFILE),
        ("a length unlike the header's", len(image) - 2, crc32(image[:-2]), Status.WRONG_PROFILE),
        ("too short", 267, 0, Status.BAD_REQUEST),
        ("the profile", len(image), profile.crc, Status.OK),
        ("again", len(image), profile.crc, Status.OK),
    ]:
        script.ask(f"commit {name}", Command.PROFILE_COMMIT, m.PROFILE_COMMIT.pack(length, crc), status)
    script.ask("read", Command.PROFILE_READ, m.PROFILE_READ.pack(len(image) - 48, 48))
    script.ask("read past the end", Command.PROFILE_READ, m.PROFILE_READ.pack(len(image) - 47, 48), Status.BAD_REQUEST)
    return profile.crc


def corrected_frames(script, profile_crc):
    crc = script.stage("requests", [0, 1000, 65535, 40000, 30001], 16)
    script.latch("another profile", Mode.CORRECT_LEDS, crc, profile_crc ^ 1, Status.WRONG_PROFILE)
    script.latch("corrected", Mode.CORRECT_LEDS, crc, profile_crc)
    script.latch("8 bits", Mode.CORRECT_LEDS, script.stage("8 bits", [255, 1, 9, 30, 128], 8), profile_crc)
    script.latch("the profile's limit", Mode.CORRECT_LEDS, script.stage("full", [65535] * 5, 16), profile_crc)
    script.ask("status when scaled", Command.STATUS)
    script.ask("other code bits", Command.SETTINGS, replace(SETTINGS, code_bits=9).pack())
    script.latch("no fit", Mode.CORRECT_LEDS, script.stage("ones", [1] * 5, 1), profile_crc, Status.WRONG_PROFILE)
    script.ask("a lower limit", Command.SETTINGS, replace(SETTINGS, max_code_sum=777).pack())
    crc = script.stage("full", [65535] * 5, 16)
    script.latch("the settings' limit", Mode.CORRECT_LEDS, crc, profile_crc)
    return crc


def conversation(video):
    script = Script(video)
    damaged_packets(script)
    settings(script)
    raw_frames(script)
    profile_crc = upload(script)
    crc = corrected_frames(script, profile_crc)
    if_video = Status.OK if video else Status.UNSUPPORTED
    script.latch("with LCD gamma", Mode.CORRECT_LEDS | Mode.LCD_GAMMA, crc, profile_crc, if_video)
    script.ask("a patch", Command.PATCH, m.Patch(2, 1, 4, 3, 255, 128, 0, 9, 9, 9).pack(), if_video)
    script.ask("blank", Command.BLANK)
    script.ask("status when dark", Command.STATUS)
    script.ask("end the patch", Command.PATCH, status=if_video)
    script.latch("LEDs from video", Mode.LEDS_FROM_VIDEO, 0, status=if_video)
    script.ask("last status", Command.STATUS)
    return script.steps


def vectors():
    packings = [([1023, 0, 1, 512], 10), ([1, 2, 3], 4), ([0xABC, 0x123], 12), ([0x1234], 16)]
    packets = [b"\x11\0\x22\x33", b"\0", b"\1\0\0", bytes(range(1, 254))]
    return {
        "crc": [{"data": data.hex(), "crc": crc32(data)} for data in (b"123456789", bytes(4))],
        "cobs": [{"packet": packet.hex(), "encoded": cobs_encode(packet).hex()} for packet in packets],
        "packing": [{"values": v, "bits": bits, "packed": m.pack_values(v, bits).hex()} for v, bits in packings],
        "conversation": conversation(video=False),
        "video_conversation": conversation(video=True),
    }


if __name__ == "__main__":
    sections = (f'"{key}": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]" for key, rows in vectors().items())
    VECTORS.write_text("{\n" + ",\n".join(sections) + "\n}\n")
