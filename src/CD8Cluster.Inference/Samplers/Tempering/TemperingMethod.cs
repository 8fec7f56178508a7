using CD8Cluster.Inference.Optimisation;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Samplers.Tempering;

internal sealed class TemperingMethod : ISamplerMethod
{
    public string Name => "likelihood";

    public string Title => "Exact likelihood";

    public string Phrase => "the exact likelihood";

    public IReadOnlyList<string> Keys => ["max_moves", "starts"];

    public bool UsesLikelihood => true;

    public int? IndependentGroups => Population.Islands;

    public (double Min, double Max)? DrawsPerParticle => (100, 10_000);

    public SamplerSettings ReadSettings(ISettingsTable table)
    {
        SamplerKeys.RefuseFixedDraws(table);
        return new TemperingSettings
        {
            MinAcceptance = SamplerKeys.MinAcceptance(table, 1e-4),
            Accept = SamplerKeys.Accept(table, Population.MinParticles, SamplerKeys.MaxParticles),
            Starts = (int?)table.Whole("starts", 0, Multistart.MaxStarts),
            MaxMoves = (int)table.Whole("max_moves", 1, 100_000, 200)!.Value,
        };
    }
}

internal sealed record TemperingSettings : SamplerSettings
{
    public override ISamplerMethod Method => SamplerMethods.Likelihood;

    /// <summary>The most MCMC moves for a particle at one temperature.</summary>
    public required int MaxMoves { get; init; }

    public override Task<Fit> FitAsync(IReadOnlyList<ModelWork> models) => TemperingSampler.RunAsync(models, this);
}
