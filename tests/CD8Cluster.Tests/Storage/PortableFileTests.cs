using CD8Cluster.Storage.Files;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Storage;

public class PortableFileTests
{
    [Fact]
    public void A_name_that_windows_had_to_escape_is_found_anywhere()
    {
        using var folder = new TempFolder();
        string written = folder.Write("%63on.parquet", "");
        Assert.Equal(written, DurableFile.PathIn(folder.Root, "con", ".parquet"));
        Assert.Equal(folder["control.parquet"], DurableFile.PathIn(folder.Root, "control", ".parquet"));
    }

    [Fact]
    public void A_busy_file_is_tried_again_and_any_other_failure_is_not()
    {
        int tries = 0;
        Assert.Equal(3, SharedFile.Patiently(() => ++tries < 3 ? throw new IOException() : tries, _ => true));
        Assert.Throws<IOException>(() =>
            SharedFile.Patiently(() => ++tries < 9 ? throw new IOException() : tries, _ => false)
        );
        Assert.Equal(4, tries);
    }
}
