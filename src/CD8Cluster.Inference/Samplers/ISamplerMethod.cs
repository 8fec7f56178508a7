namespace CD8Cluster.Inference.Samplers;

/// <summary>A way to sample posteriors. List a new one in <see cref="SamplerMethods"/>.</summary>
internal interface ISamplerMethod
{
    /// <summary>Its name in a study, in JSON and in run folders.</summary>
    string Name { get; }

    /// <summary>Heads its results.</summary>
    string Title { get; }

    /// <summary>Finishes the sentence "it was calibrated by ...".</summary>
    string Phrase { get; }

    /// <summary>The keys of [sampler] that it adds to the common ones.</summary>
    IReadOnlyList<string> Keys { get; }

    /// <summary>Whether it needs the density of the noise. It then has no distance and no tolerance.</summary>
    bool UsesLikelihood => false;

    /// <summary>
    /// Whether each row is a prior draw that passed a test, so that rows weigh the same and their share is the
    /// evidence.
    /// </summary>
    bool AcceptsPriorDraws => false;

    /// <summary>Where rows share ancestors, the number of independent groups; row i is in group i mod this.</summary>
    int? IndependentGroups => null;

    /// <summary>
    /// The usual cost of a method that adapts as it goes; null where trial draws can measure the cost.
    /// </summary>
    (double Min, double Max)? DrawsPerParticle => null;

    SamplerSettings ReadSettings(ISettingsTable table);
}
