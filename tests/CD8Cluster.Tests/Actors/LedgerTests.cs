using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Actors;

public sealed class LedgerTests
{
    [Fact]
    public void A_range_set_agrees_with_a_set_of_numbers() =>
        Gen.Select(Gen.Bool, Gen.Int[0, 60], Gen.Int[1, 15])
            .Array[0, 30]
            .Check(500, steps =>
            {
                var set = new RangeSet();
                SortedSet<long> truth = [];
                foreach ((bool add, int start, int count) in steps)
                {
                    var range = new DrawRange(start, start + count);
                    Assert.Equal(Indices(range).Except(truth), set.Missing(range).SelectMany(Indices));
                    ((Action<DrawRange>)(add ? set.Add : set.Remove))(range);
                    ((Action<IEnumerable<long>>)(add ? truth.UnionWith : truth.ExceptWith))(Indices(range));
                    Assert.Equal(
                        truth.TakeWhile((index, i) => index == truth.Min + i),
                        set.First is { } first ? Indices(first) : []
                    );
                }
            });

    [Fact]
    public void However_ranges_are_returned_reissued_and_answered_twice_each_draw_is_folded_once() =>
        Gen.Select(Gen.Int[1, 400], Gen.Int[1, 90], Gen.Select(Gen.Int[0, 3], Gen.Int[1, 50]).Array[0, 60])
            .Check(500, drawn =>
            {
                var (drawLimit, rowLimit, steps) = drawn;
                Job job = FakeCatalog.Job(drawLimit, rowLimit);
                var log = new MemoryLog();
                WorkLedger ledger = new(job, log.Progress);
                Aggregation aggregation = new(job, log);
                List<DrawRange> issued = [];
                HashSet<long> folded = [];
                foreach ((int step, int size) in steps)
                {
                    if (step < 2 || issued.Count == 0)
                    {
                        issued.AddRange(Take(size));
                    }
                    else
                    {
                        ((Action<DrawRange>)(step == 2 ? ledger.Return : Answer))(issued[size % issued.Count]);
                    }
                }

                issued.ForEach(ledger.Return);
                while (!aggregation.IsDone)
                {
                    Answer(Assert.Single(Take(17)));
                }

                aggregation.Flush();
                FakeCatalog.AssertComplete(job, log);

                DrawRange[] Take(int size)
                {
                    if (ledger.HasReturned)
                    {
                        return [ledger.TakeReturned(size)];
                    }

                    return ledger.Wanted > 0 ? [ledger.TakeFresh(size)] : [];
                }

                void Answer(DrawRange range)
                {
                    foreach (Block part in ledger.Complete(FakeCatalog.Run(job.Stage, range.Start, (int)range.Count)))
                    {
                        Assert.True(Indices(part.Range()).All(folded.Add));
                        aggregation.Add(part);
                    }
                }
            });

    private static IEnumerable<long> Indices(DrawRange range) =>
        Enumerable.Range((int)range.Start, (int)range.Count).Select(index => (long)index);
}
