import pytest

from calibrator.formats.text import read_text, read_text_file
from calibrator.model.errors import InputError

TEXT = "écran,cd/m²\n1,2\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"]
)
def test_encodings_and_line_ends_read_alike_and_save_as_they_were(tmp_path, encoding, line_end):
    path = tmp_path / "é t.csv"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT
    assert read_text_file(path).encode(TEXT) == path.read_bytes()


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text"), (b"PK\3\4\0\0", "workbook"), (b"\xff\xfea\0b", "damaged")],
)
def test_binary_is_refused_by_name(tmp_path, content, cause):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.csv.*{cause}"):
        read_text(tmp_path / "a.csv")


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match=r"a\.csv does not exist"):
        read_text(tmp_path / "a.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
