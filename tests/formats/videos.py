"""Real video files of plain colours, written by FFmpeg's encoders."""

import av
import numpy as np


def write_video(path, colours_ycbcr, transfer_tag, codec="ffv1"):
    """10 bits, narrow range, 4:2:0, BT.2020."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 25, {"x265-params": "lossless=1:log-level=none"} if "265" in codec else {})
        stream.width, stream.height, stream.pix_fmt = 64, 36, "yuv420p10le"
        context = stream.codec_context
        context.color_trc, context.color_primaries, context.colorspace = transfer_tag, 9, 9
        for colour in colours_ycbcr:
            frame = av.VideoFrame(64, 36, "yuv420p10le")
            for plane, code in zip(
                frame.planes, np.multiply(colour, (876, 896, 896)) + np.array((64, 512, 512)), strict=True
            ):
                plane.update(np.full(plane.buffer_size // 2, round(code), "<u2").tobytes())
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path
