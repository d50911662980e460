from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage

from forecastlab.ui.download_retention import space_sweeps


def test_a_download_outlives_many_redraws_and_is_then_freed():
    files, now = MediaFileManager(MemoryMediaFileStorage("/media")), 0
    space_sweeps(files, lambda: now)
    now = 29
    url = files.execute_deferred(files.add_deferred(lambda: b"1,2", "text/csv", "button"))
    kept = {}
    for now in range(29, 100):
        files.remove_orphaned_files()
        kept[now - 29] = files.read_file(url.rpartition("/")[2]) is not None
    assert kept[30]
    assert not kept[60]
