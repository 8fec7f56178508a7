using CD8Cluster.Inference.Samplers.Adjusting;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Inference.Validation;

namespace CD8Cluster.Inference.Samplers.Smc;

internal sealed class SmcMethod : ISamplerMethod
{
    public string Name => "smc";

    public string Title => "ABC-SMC";

    public string Phrase => "ABC-SMC";

    public IReadOnlyList<string> Keys => ["schedule", "quantile", "draws", "adjust"];

    public (double Min, double Max)? DrawsPerParticle => (20, 500);

    public SamplerSettings ReadSettings(ISettingsTable table)
    {
        if (table.Has("draws") && !table.Has("keep"))
        {
            return BudgetSettings.Read(table);
        }

        SamplerKeys.RefuseFixedDraws(table);
        SamplerKeys.RefuseTrained(table, SamplerKeys.Distance(table), "Give draws = 100_000 and no tolerance.");
        return new SmcSettings
        {
            MinAcceptance = SamplerKeys.MinAcceptance(table, 1e-4),
            Distance = SamplerKeys.Distance(table),
            DropEarly = SamplerKeys.DropEarly(table),
            Tolerance = SamplerKeys.Tolerance(table),
            Accept = SamplerKeys.Accept(table, 20, SamplerKeys.MaxParticles),
            Adjusts = SamplerKeys.Adjusts(table),
            Schedule = ReadSchedule(table),
            Quantile = table.Number("quantile", "from 0.05 to 0.9", share => share is >= 0.05 and <= 0.9, 0.3)!.Value,
        };
    }

    private static double[] ReadSchedule(ISettingsTable table)
    {
        double[] schedule = table.HasText("schedule", "adaptive") ? [] : table.Numbers("schedule") ?? [];
        bool falls = schedule.Zip(schedule.Skip(1)).All(pair => pair.Second < pair.First);
        return falls && schedule.All(tolerance => tolerance >= 0)
            ? schedule
            : throw table.Wrong("schedule", "a falling list of tolerances, or \"adaptive\"");
    }
}

internal sealed record SmcSettings : SamplerSettings
{
    public override ISamplerMethod Method => SamplerMethods.Smc;

    /// <summary>Tolerances to pass through; empty to choose them as it goes.</summary>
    public required IReadOnlyList<double> Schedule { get; init; }

    /// <summary>The share of one generation that the next tolerance keeps.</summary>
    public required double Quantile { get; init; }

    // A tolerance that suits the real data may be far out of reach for others.
    public override SamplerSettings ForValidation(ValidationSettings validation) =>
        base.ForValidation(validation) with
        {
            MaxDraws = validation.Draws,
        };

    public override async Task<Fit> FitAsync(IReadOnlyList<ModelWork> models) =>
        Adjustment.IfWanted(this, models, await SmcSampler.RunAsync(models, this));
}
