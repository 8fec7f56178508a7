using CD8Cluster.Inference.Jobs;
using CD8Cluster.Simulation;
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

    [Fact]
    public void Every_way_of_failing_keeps_its_own_count()
    {
        using var folder = new TempFolder();
        long[] counts =
        [
            .. Enum.GetValues<SolveStatus>().Select(status => status.IsFailure() ? 100L + (int)status : 0),
        ];
        using (JobJournal journal = JobJournal.Resume(folder["j"], Stage))
        {
            journal.Append([], JobProgress.None with { Failures = [.. counts] });
            journal.Flush();
        }

        Assert.Equal(counts, JobJournal.Read(folder["j"]).Progress.Failures);
    }

    [Fact]
    public void Early_blocks_survive_damage_up_to_where_it_lies_and_belong_to_one_stage()
    {
        using var folder = new TempFolder();
        Block[] blocks =
        [
            new(7, 3, [8, 0.5], [new(9, SolveStatus.BadAnswer)], 0.25),
            new(4, 1, [], [], double.PositiveInfinity),
        ];
        Open(Stage).Add(blocks);
        byte[] whole = File.ReadAllBytes(folder["early"]);
        Assert.Empty(Open(new Blob([2]).Digest).Read());

        var kept = new HashSet<int>();
        for (int at = 0; at < whole.Length; at += 3)
        {
            File.WriteAllBytes(
                folder["early"],
                at % 2 == 0 ? whole[..at] : [.. whole[..at], (byte)(whole[at] ^ 0x10), .. whole[(at + 1)..]]
            );
            int count = Open(Stage).Read().Count;
            kept.Add(count);
            Open(Stage).Add(blocks.Skip(count));
            Assert.Equivalent(blocks, Open(Stage).Read(), strict: true);
        }

        Assert.Equal([0, 1], kept.Order());

        EarlyBlockFile Open(string stage) => new(folder["early"], stage);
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
