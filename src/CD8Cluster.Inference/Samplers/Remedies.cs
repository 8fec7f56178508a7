namespace CD8Cluster.Inference.Samplers;

/// <summary>What a warning may advise for a study. Run folders store it under these names.</summary>
/// <param name="SizeKey">The key of [sampler] that gives more posterior draws.</param>
/// <param name="HasLikelihood">Whether no model is random, and every observed output's noise has a density.</param>
internal sealed record Remedies(string SizeKey = "accept", bool HasLikelihood = true)
{
    public const string Scaling = "With sampler.draws and no tolerance, distance = \"learned\" does that for you.";

    /// <summary>Whether the sampler found its own tolerance, so that there is none to raise.</summary>
    public bool IsBudget(ISamplerMethod method) => SizeKey == "draws" && !method.AcceptsPriorDraws;

    public static Remedies For(SamplerSettings sampler, IEnumerable<StudyModel> models) =>
        new(
            sampler.Draws is null ? "accept" : "draws",
            !models.Any(model => model.IsRandom)
                && models
                    .SelectMany(model => model.Problem.Experiments)
                    .SelectMany(experiment => experiment.Series)
                    .All(series => series.Noise.HasDensity)
        );
}
