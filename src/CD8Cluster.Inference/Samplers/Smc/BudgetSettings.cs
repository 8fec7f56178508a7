using CD8Cluster.Inference.Samplers.Adjusting;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Validation;

namespace CD8Cluster.Inference.Samplers.Smc;

/// <summary>SMC with a number of draws in place of a tolerance.</summary>
internal sealed record BudgetSettings : SamplerSettings
{
    private const long MinDraws = 100;
    private const long MostDraws = 10_000_000_000;

    public override ISamplerMethod Method => SamplerMethods.Smc;

    public override bool NeedsSummaries => true;

    /// <summary>The size of the posterior sample, if the study states one.</summary>
    public long? StatedAccept { get; init; }

    public static BudgetSettings Read(ISettingsTable table)
    {
        if (Array.Find(["tolerance", "schedule"], key => table.Has(key) && !table.HasText(key, "adaptive")) is { } key)
        {
            throw table.Error(
                key,
                $"sampler.draws is a budget, within which SMC finds its own tolerances. Remove sampler.{key}, "
                    + "or remove sampler.draws and limit the run with sampler.max_draws."
            );
        }

        return new()
        {
            Distance = SamplerKeys.Distance(table),
            Adjusts = SamplerKeys.Adjusts(table),
            Draws = table.Whole("draws", MinDraws, MostDraws),
            StatedAccept = table.Whole("accept", 20, Adjustment.MaxRows / 4),
        };
    }

    public override SamplerSettings ForValidation(ValidationSettings validation) =>
        this with
        {
            Draws = Math.Min(Draws!.Value, validation.Budget),
            StatedAccept = validation.Budget < Draws ? null : StatedAccept,
            MaxDraws = long.MaxValue,
        };

    public override Task<Fit> FitAsync(IReadOnlyList<ModelWork> models) =>
        new BudgetSampler(models, this, new KeepCount(StatedAccept)).RunAsync();
}
