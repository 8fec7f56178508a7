using CD8Cluster.Inference.Jobs;
using CD8Cluster.Storage.Journals;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Storage;

public class JobJournalTests
{
    private static readonly string Stage = new Blob([1]).Digest;

    [Fact]
    public void Cut_or_damaged_at_any_byte_it_keeps_whole_records_and_goes_on_to_the_same_rows()
    {
        using var folder = new TempFolder();
        Fill(folder["j"]);
        byte[] whole = File.ReadAllBytes(folder["j"]);
        var kept = new HashSet<long>();
        for (int at = 0; at < whole.Length; at += 3)
        {
            byte[] damaged =
                at % 2 == 0 ? whole[..at] : [.. whole[..at], (byte)(whole[at] ^ 0x10), .. whole[(at + 1)..]];
            File.WriteAllBytes(folder["j"], damaged);
            JobJournal found = JobJournal.Read(folder["j"], Stage);
            kept.Add(found.Progress.Rows);
            Assert.Equal(
                Enumerable.Range(0, (int)found.Progress.Rows).SelectMany(Row),
                found.ReadRows().SelectMany(rows => rows)
            );
            Fill(folder["j"]);
            Assert.Equal(whole, File.ReadAllBytes(folder["j"]));
        }

        Assert.Equal([0, 1, 2], kept.Order());
    }

    [Fact]
    public void Rows_of_another_stage_are_set_aside_and_never_mixed_in()
    {
        using var folder = new TempFolder();
        Fill(folder["j"]);
        using JobJournal other = JobJournal.Resume(folder["j"], new Blob([2]).Digest);
        Assert.Equal(0, other.Progress.Draws);
        Assert.Equal(3, JobJournal.Read(Directory.GetFiles(folder.Root, "*.superseded").Single()).Progress.Rows);
    }

    private static double[] Row(int index) => [10 * index, Math.Sqrt(index)];

    private static void Fill(string path)
    {
        using JobJournal journal = JobJournal.Resume(path, Stage);
        for (int index = (int)journal.Progress.Rows; index < 3; index++)
        {
            journal.Append(Row(index), JobProgress.None with { Draws = 10 * (index + 1), Rows = index + 1 });
            journal.Flush();
        }
    }
}
