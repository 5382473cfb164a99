"""Judging a merge of developed pictures, for the tests and the benchmark."""

import cv2
import numpy as np

from calibrator.photometry.merge_developed import merge_developed
from calibrator.workflow.bracket_files import read_frames, with_times

TIMES = {"uneven_steps": "1/400,1/250,1/100,1/40,1/25,1/8,1/3"}


def real_bracket(data, name):
    return with_times(read_frames([data / "brackets" / name], [])[1], TIMES.get(name), None, [])


def opencv_merge(frames):
    pictures, times_s = [frame.codes for frame in frames], np.float32([frame.time_s for frame in frames])
    response = cv2.createCalibrateDebevec().process(pictures, times_s)
    return cv2.createMergeDebevec().process(pictures, times_s, response)


def stops_apart(rgb, reference):
    """Median and 95th percentile of the difference in green, but for one scale, away from the edges."""
    ours, theirs = (cv2.blur(image[..., 1], (3, 3))[20:-20, 20:-20] for image in (rgb, reference))
    stops = np.log2(np.maximum(ours, 1e-9) / np.maximum(theirs, 1e-9))
    return np.percentile(np.abs(stops - np.median(stops)), [50, 95])


def left_out_error(frames, index):
    """The median error, in codes, of a frame's well-exposed green as the others and its time predict it."""
    frame, merged = frames[index], merge_developed(frames[:index] + frames[index + 1 :])
    exposure_s = frame.time_s * (frame.iso or 100) / 100 / (frame.f_number or 1) ** 2
    levels, codes = np.arange(256.0), frame.codes[..., 1]
    well_exposed = (codes > 40) & (codes < 230)
    predicted = np.interp(merged.rgb[well_exposed, 1] * exposure_s, merged.responses[1].light(levels), levels)
    return np.median(np.abs(predicted - codes[well_exposed]))
