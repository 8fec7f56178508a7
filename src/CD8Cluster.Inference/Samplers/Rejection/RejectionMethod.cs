using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Samplers.Rejection;

internal sealed class RejectionMethod : ISamplerMethod
{
    private const long MaxRows = 100_000_000;
    private const long MaxKeptRows = MaxRows / 10;

    public string Name => "rejection";

    public string Title => "Rejection ABC";

    public string Phrase => "rejection ABC";

    public IReadOnlyList<string> Keys => ["draws", "keep"];

    public bool AcceptsPriorDraws => true;

    public SamplerSettings ReadSettings(ISettingsTable table)
    {
        var settings = new RejectionSettings
        {
            MinAcceptance = SamplerKeys.MinAcceptance(table, 1e-8),
            Distance = SamplerKeys.Distance(table),
            DropEarly = SamplerKeys.DropEarly(table),
            Draws = table.Whole("draws", 1, SamplerKeys.MaxDraws),
            Keep = table.Number("keep", "a fraction above 0 and at most 1", share => share is > 0 and <= 1),
        };
        if (settings.Keep is not { } keep)
        {
            settings = settings with { Tolerance = SamplerKeys.Tolerance(table) };
            return settings.Draws is null ? settings with { Accept = SamplerKeys.Accept(table, 1, MaxRows) } : settings;
        }

        long draws = settings.Draws ?? throw table.Missing("draws", "1_000_000");
        return keep * draws <= MaxKeptRows
            ? settings
            : throw table.Wrong("keep", $"small enough to keep at most {MaxKeptRows} of the draws");
    }
}

internal sealed record RejectionSettings : SamplerSettings
{
    public override ISamplerMethod Method => SamplerMethods.Rejection;

    /// <summary>The share of the draws to keep, in place of a tolerance.</summary>
    public double? Keep { get; init; }

    public override Task<Fit> FitAsync(IReadOnlyList<ModelWork> models) =>
        new RejectionSampler(models, this).RunAsync();
}
