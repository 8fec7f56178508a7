using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers.Tempering.Donors;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>
/// The evidence by importance sampling, from fresh draws of a distribution that covers the posterior, the optima and
/// the prior. It needs no moves and no temperatures, so it shares none of tempering's ways of going wrong.
/// </summary>
internal sealed record SecondEstimate(Evidence Evidence, double EffectiveSize)
{
    private const int MaxBatches = 4;
    private const int MaxFirstBatch = 20_000;

    // As a share of the population.
    private const double WantedSize = 0.25;

    /// <summary>Each batch is as large as all before it.</summary>
    public static async Task<SecondEstimate> OfAsync(
        JobSequence jobs,
        string prefix,
        Mixture proposal,
        Particle[] particles,
        JobPlace place
    )
    {
        bool hasDonors = jobs.Model.Model.Problem.Donors.AreDrawn;
        int inner = hasDonors ? DonorImportanceStage.InnerDraws(jobs.Model.Problem.Prior.Donors.DonorCount) : 1;
        int first = Math.Clamp(4 * particles.Length / inner, Population.MinParticles, MaxFirstBatch);
        Particle[] guides = Weighted.Spread(particles, DonorGuide.MaxGuides);
        var logWeights = new List<double>();
        int draws = 0;
        double effective = 0;
        for (int batch = 0; batch < MaxBatches && effective < WantedSize * first * inner / 4; batch++)
        {
            int count = Math.Max(first, draws);
            string label = $"{prefix}importance-{batch}";
            JobPlace part = place.Part(0, (batch + 1.0) / MaxBatches);
            logWeights.AddRange(
                hasDonors
                    ? await DrawAsync(new DonorImportanceStage(label, proposal, guides, inner), weight => weight)
                    : await DrawAsync(new PriorLikelihoodStage(label) { Reference = proposal }, row =>
                        row.LogLikelihood
                    )
            );
            draws += count;
            effective = Weighted.EffectiveSize(Weighted.FromLogs(logWeights));

            async Task<IEnumerable<double>> DrawAsync<TRow>(Stage<TRow> stage, Func<TRow, double> logWeight) =>
                (
                    await jobs.RunAsync(stage, count, part, (_, done) =>
                        Effort.Of(done) with
                        {
                            Draws = done.Draws * inner,
                        }
                    )
                ).Select(logWeight);
        }

        double log = Weighted.LogSum(logWeights) - Math.Log(draws);
        return new(effective > 0 ? Evidence.OfImportanceSample(log, effective, draws) : Evidence.Unknown, effective);
    }
}
