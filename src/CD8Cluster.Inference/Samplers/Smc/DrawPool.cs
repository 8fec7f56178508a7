using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Regression;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>
/// One model's draws from all generations, as one importance sample. Each generation estimates the same integrals
/// without bias, so any weighted mean of them does too; one counts by how many acceptances it should give.
/// </summary>
internal sealed class DrawPool(ModelWork work)
{
    private const int MaxStoredValues = 4_000_000;
    private const int MaxProbes = 200;

    private readonly List<(MixtureProposal Proposal, long Draws)> generations = [];
    private readonly List<Gate> gates = [];
    private readonly Queue<DrawRow> latest = [];

    // Nearest first, once they are measured.
    private List<Entry> entries = [];

    public StudyModel Model => work.Model;

    public Effort Effort { get; private set; } = Effort.None;

    public MixtureProposal Proposal { get; private set; } = MixtureProposal.Prior;

    /// <summary>How many draws of each generation are stored however far they lie.</summary>
    public int KeptRegardless { get; } = Math.Min(10_000, MaxStoredValues / DrawRow.Layout(work.Model).Width);

    /// <summary>Ascending, of the draws that may be compared with other models'.</summary>
    public IEnumerable<double> SharedDistances =>
        entries.Where(entry => entry.IsShared).Select(entry => entry.Row.Distance);

    /// <summary>The summaries of about the last generation; more, where the budget cut that short.</summary>
    public IEnumerable<ReadOnlyMemory<double>> Latest =>
        latest.Skip(generations.Count > 1 ? 2 * latest.Count / 3 : 0).Select(row => row.Summaries);

    /// <summary>False if the run is stopped first. What was done by then is added all the same.</summary>
    public async Task<bool> DrawAsync(long draws)
    {
        Gate? gate = gates.LastOrDefault();
        var stage = new SmcStage(
            $"generation-{generations.Count:D3}",
            gate?.Own ?? double.PositiveInfinity,
            Proposal.Write()
        )
        {
            Trained = gate?.Metric.Write() ?? [],
            KeptRegardless = KeptRegardless,
        };
        JobResult<DrawRow> result = await work.RunAsync(stage, new(draws));
        foreach (DrawRow row in result.Rows())
        {
            Add(row);
        }

        generations.Add((Proposal, result.Progress.Draws));
        Effort = Effort.Plus(result.Progress);
        return result.IsDone;
    }

    /// <summary>
    /// The nearest share of the latest draws. They are chosen by their data alone, which biases no regression.
    /// </summary>
    public Example[] Examples(Metric metric, double share) =>
        [
            .. latest
                .OrderBy(row => metric.Distance(row.Draw, row.Summaries.Span))
                .Take((int)Math.Ceiling(share * latest.Count))
                .OrderBy(row => row.Draw)
                .Select(row => new Example(row.Draw, row.Summaries, row.Z.ToArray())),
        ];

    public void Measure(Metric metric) =>
        entries = [
            .. entries
                .Select(entry =>
                    entry with
                    {
                        Row = entry.Row with { Distance = metric.Distance(entry.Row.Draw, entry.Row.Summaries.Span) },
                    }
                )
                .OrderBy(entry => entry.Row.Distance),
        ];

    /// <summary>Aims the next generation at the nearest draws.</summary>
    public void Aim(long count)
    {
        double reach = ReachOf(count);
        Proposal = Weigh(reach, entries).Proposal() ?? Proposal;
    }

    /// <summary>
    /// From now on a draw counts only if it is within this tolerance under this metric too (Prangle 2017).
    /// So accepted regions nest, and are the same for all models. A model keeps its <paramref name="count"/> nearest in
    /// any case, to aim by.
    /// </summary>
    public void Restrict(Metric metric, double tolerance, long count)
    {
        var gate = new Gate(metric, tolerance, Math.Max(tolerance, ReachOf(count)));
        gates.Add(gate);
        entries = [.. entries.Select(entry => gate.Admit(entry, entry.Row.Distance)).OfType<Entry>()];
    }

    public ModelFit FitAt(double tolerance)
    {
        Generation kept = Weigh(tolerance, entries.Where(entry => entry.IsShared));
        Effort effort = Effort with { Closest = entries.FirstOrDefault()?.Row.Distance ?? double.PositiveInfinity };
        Evidence evidence = kept.Rows.Length > 0 ? kept.Evidence : Evidence.Unknown with { Upper = EvidenceBound() };
        return new(effort, evidence, Effort.Draws, kept.Posterior(work.Problem.Prior));
    }

    // With nothing accepted, the evidence is still below that of the few draws that came nearest.
    private double EvidenceBound()
    {
        const int Few = 20;
        return entries.Count == 0
            ? Evidence.OfAcceptances(0, Effort.Draws).Upper
            : Weigh(ReachOf(Few), entries).Evidence.Upper;
    }

    private double ReachOf(long count) =>
        entries.Count == 0 ? double.PositiveInfinity : entries[(int)Math.Min(count, entries.Count) - 1].Row.Distance;

    // The copy lets go of the journal's array. Generations are whole numbers of folds, so a draw keeps its fold.
    private void Add(DrawRow stored)
    {
        DrawRow row = stored with
        {
            Draw = Effort.Draws + stored.Draw,
            Z = stored.Z.ToArray(),
            Summaries = stored.Summaries.ToArray(),
        };
        if (stored.Draw < KeptRegardless)
        {
            latest.Enqueue(row);
            if (latest.Count > 3 * KeptRegardless)
            {
                latest.Dequeue();
            }
        }

        Entry? entry = new(row, generations.Count, IsShared: true);
        for (int i = gates.Count - 1; i >= 0 && entry is not null; i--)
        {
            entry = gates[i].Admit(entry, gates[i].Metric.Distance(row.Draw, row.Summaries.Span));
        }

        if (entry is not null)
        {
            entries.Add(entry);
        }
    }

    // A draw of generation g weighs (prior / q_g) c_g / mean(c), where c_g is the typical q_g / prior of the accepted.
    private Generation Weigh(double tolerance, IEnumerable<Entry> from)
    {
        Entry[] near = [.. from.TakeWhile(entry => entry.Row.Distance <= tolerance).OrderBy(entry => entry.Row.Draw)];
        if (near.Length == 0)
        {
            return new(tolerance, [], Effort.Draws);
        }

        Entry[] probes = [.. near.Where((_, i) => i % (1 + (near.Length / MaxProbes)) == 0)];
        double[] gains =
        [
            .. generations.Select(own => -probes.Average(probe => own.Proposal.LogWeight(probe.Row.Z.Span, []))),
        ];
        double mean = Weighted.LogSum(
            generations.Zip(gains, (own, gain) => gain + Math.Log((double)own.Draws / Effort.Draws))
        );
        return new(
            tolerance,
            [
                .. near.Select(entry =>
                    entry.Row with
                    {
                        LogWeight = entry.Row.LogWeight + gains[entry.Generation] - mean,
                    }
                ),
            ],
            Effort.Draws
        );
    }

    private sealed record Entry(DrawRow Row, int Generation, bool IsShared);

    private sealed record Gate(Metric Metric, double Shared, double Own)
    {
        public Entry? Admit(Entry entry, double distance) =>
            distance <= Shared ? entry
            : distance <= Own ? entry with { IsShared = false }
            : null;
    }
}
