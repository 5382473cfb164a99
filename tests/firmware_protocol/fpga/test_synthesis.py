from tests.firmware_protocol.fpga.simulation import synthesized_cells


def test_a_small_controller_synthesizes_and_every_memory_becomes_ram(tmp_path):
    # Mapping the logic to look-up tables takes most of the time, and is left to the benchmark.
    cells = synthesized_cells(tmp_path, "-run :map_ffram", CAPACITY=24, DVI_PLUS=0, RGB_PACKING=1)
    assert "$mem_v2" not in cells
    assert cells["DP16KD"] >= 4
    assert cells["MULT18X18D"] >= 3
