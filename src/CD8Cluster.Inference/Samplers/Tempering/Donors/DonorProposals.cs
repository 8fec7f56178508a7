using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Statistics;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Samplers.Tempering.Donors;

/// <summary>
/// The two proposals for a particle with donors, on one thread. Each changes z in place, fills the draw that it stands
/// for, and gives the log of the acceptance ratio's part that is not the likelihood.
/// </summary>
internal sealed class DonorProposals(JointPrior prior, DonorGuide guide)
{
    // The share of proposals that ignore the surrogates, so that a misleading one cannot hold a particle still.
    private const double UnguidedShare = 0.12;

    // Sizes of the Crank-Nicolson step in e, picked with equal chances. A size of 1 is an independent draw.
    private static readonly double[] StepSizes = [1, 1, 1, 0.6, 0.6, 0.25, 0.25, 0.05];

    private readonly double[] scratch = new double[prior.ParameterCount];
    private readonly Setting before = new(prior, guide);
    private readonly Setting after = new(prior, guide);

    /// <summary>Given the population, donors are independent, so each has a ratio of its own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MoveDonors(Span<double> z, Span<double> draw, Span<double> logRatios, ref RandomStream random)
    {
        before.Take(z);
        before.Parameters.CopyTo(draw);
        for (int donor = 0; donor < logRatios.Length; donor++)
        {
            Span<double> own = z[prior.PlaceOf(donor)];
            DonorConditional conditional = before.ConditionalOf(donor, isGuided: random.NextUniform() > UnguidedShare);
            double size = StepSizes[random.NextIndex(StepSizes.Length)];
            double squares = Gaussian.SquaredLength(own);
            conditional.Whiten(own);
            squares -= Gaussian.SquaredLength(own);
            Gaussian.Perturb(own, Math.Sqrt(1 - (size * size)), size, ref random);
            squares += Gaussian.SquaredLength(own);
            conditional.Colour(own);
            logRatios[donor] = 0.5 * (squares - Gaussian.SquaredLength(own));
            prior.Donors.FromNormal(before.Parameters, donor, own, draw[prior.PlaceOf(donor)]);
        }
    }

    /// <summary>Moves the population's parameters by one move of the menu, and carries the donors along.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double MovePopulation(int move, Span<double> z, Span<double> draw, ref RandomStream random)
    {
        bool isGuided = random.NextUniform() > UnguidedShare;
        before.Take(z);
        double logRatio = guide.Menu.Propose(move, z[..prior.ParameterCount], scratch, ref random);
        after.Take(z);
        after.Parameters.CopyTo(draw);
        for (int donor = 0; donor < prior.Donors.DonorCount; donor++)
        {
            Span<double> own = z[prior.PlaceOf(donor)];
            DonorConditional from = before.ConditionalOf(donor, isGuided);
            DonorConditional to = after.ConditionalOf(donor, isGuided);
            double squares = Gaussian.SquaredLength(own);
            from.Whiten(own);
            to.Colour(own);
            logRatio += (0.5 * (squares - Gaussian.SquaredLength(own))) + to.LogVolume - from.LogVolume;
            prior.Donors.FromNormal(after.Parameters, donor, own, draw[prior.PlaceOf(donor)]);
        }

        return logRatio;
    }

    /// <summary>
    /// Fills several whole draws with the population at <paramref name="z"/>, and gives each donor in each the log of
    /// its prior's density over the proposal's. The first draw comes from the prior and the rest are guided, and all
    /// count as draws of that mixture (Veach and Guibas 1995), so a misleading surrogate cannot give a vast weight.
    /// </summary>
    public void DrawDonors(ReadOnlySpan<double> z, Span<double> draws, Span<double> logRatios, ref RandomStream random)
    {
        int donors = prior.Donors.DonorCount;
        int count = logRatios.Length / donors;
        Span<double> own = new double[prior.Donors.Size];
        before.Take(z);
        for (int donor = 0; donor < donors; donor++)
        {
            DonorConditional conditional = before.ConditionalOf(donor, isGuided: true);
            for (int place = 0; place < count; place++)
            {
                Span<double> draw = draws.Slice(place * prior.Count, prior.Count);
                before.Parameters.CopyTo(draw);
                own.Clear();
                Gaussian.Perturb(own, 0, 1, ref random);
                if (place > 0)
                {
                    conditional.Colour(own);
                }

                prior.Donors.FromNormal(before.Parameters, donor, own, draw[prior.PlaceOf(donor)]);
                double squares = Gaussian.SquaredLength(own);
                conditional.Whiten(own);
                double logGuidedOverPrior = (0.5 * (squares - Gaussian.SquaredLength(own))) - conditional.LogVolume;
                logRatios[(place * donors) + donor] = -Math.Log(
                    (1 + ((count - 1) * Math.Exp(logGuidedOverPrior))) / count
                );
            }
        }
    }

    // One value of the population's parameters, and what follows from it for each donor.
    private sealed class Setting(JointPrior prior, DonorGuide guide)
    {
        private readonly double[] shared = new double[guide.SharedCount];
        private readonly double[] centres = new double[prior.Donors.Size];
        private readonly double[] slopes = new double[prior.Donors.Size];
        private readonly DonorConditional conditional = new(prior.Donors.Size);

        public double[] Parameters { get; } = new double[prior.ParameterCount];

        public void Take(ReadOnlySpan<double> z)
        {
            prior.ParametersFromNormal(z, Parameters);
            guide.StandardiseShared(z, shared);
            prior.Donors.Linearise(Parameters, 0, centres, slopes);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public DonorConditional ConditionalOf(int donor, bool isGuided)
        {
            if (!isGuided)
            {
                conditional.SetToPrior();
                return conditional;
            }

            if (!prior.Donors.IsAlikeForAll)
            {
                prior.Donors.Linearise(Parameters, donor, centres, slopes);
            }

            conditional.Set(guide.Surrogates[donor], centres, slopes, shared);
            return conditional;
        }
    }
}
