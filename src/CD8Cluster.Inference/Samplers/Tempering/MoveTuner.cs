namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// Learns, from one round of MCMC to the next, which moves to try and how many steps a particle needs.
/// </summary>
internal sealed class MoveTuner(int parameters, int maxSteps)
{
    private const int MinSteps = 8;
    private const double TargetCorrelation = 0.15;

    // This share of the proposals is spread evenly, so that no move is forgotten.
    private const double EvenShare = 0.3;

    public double[] Chances { get; private set; } = [.. Enumerable.Repeat(1.0 / MoveMenu.Count, MoveMenu.Count)];

    public int Steps { get; private set; } = Math.Min(MinSteps + parameters, maxSteps);

    public void Adapt(Particle[] before, MoveRow[] after)
    {
        // Moves are chosen by their expected squared jump (Fearnhead and Taylor 2013).
        double[] jumps = [.. Chances.Select((chance, move) => after.Sum(row => row.SquaredJumps[move]) / chance)];
        double total = jumps.Sum();
        if (total > 0)
        {
            Chances = [.. jumps.Select(jump => (EvenShare / jumps.Length) + ((1 - EvenShare) * jump / total))];
        }

        double usual = Correlations(before, after).Usual;
        double factor = Math.Log(TargetCorrelation) / Math.Log(Math.Clamp(usual, 0.01, 0.99));
        int wanted = (int)Math.Ceiling(Steps * Math.Clamp(factor, 0.7, 2));
        Steps = Math.Min(Math.Max(wanted, MinSteps), maxSteps);
    }

    /// <summary>For the slowest parameter, beside the average donor and beside the slowest donor.</summary>
    public (double Usual, double Worst) Correlations(Particle[] before, MoveRow[] after)
    {
        double slowest = Pearson(
            before.Select(particle => particle.LogLikelihood),
            after.Select(row => row.LogLikelihood)
        );
        double[] correlations =
        [
            .. before[0]
                .Z.Select((_, i) => Pearson(before.Select(particle => particle.Z[i]), after.Select(row => row.Z[i]))),
        ];
        double[] ofDonors = correlations[parameters..];
        slowest = correlations[..parameters].Append(slowest).Append(ofDonors.DefaultIfEmpty(slowest).Average()).Max();

        // Chance alone gives a correlation of about 2 / sqrt(n) to one of the parameters, and more to one of many
        // donors.
        double usual = slowest - (2 / Math.Sqrt(before.Length));
        double byChance = Math.Sqrt((4 + (2 * Math.Log(1 + ofDonors.Length))) / before.Length);
        return (usual, Math.Max(usual, ofDonors.DefaultIfEmpty(-1).Max() - byChance));
    }

    private static double Pearson(IEnumerable<double> first, IEnumerable<double> second)
    {
        double correlation = MathNet.Numerics.Statistics.Correlation.Pearson(first, second);
        return double.IsFinite(correlation) ? correlation : 0;
    }
}
