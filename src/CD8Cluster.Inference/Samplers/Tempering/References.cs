using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Samplers.Tempering;

/// <summary>Makes mixtures that cover a sample and, whatever that has missed, the optima and the prior.</summary>
/// <param name="Size">The number of parameters.</param>
/// <param name="Anchors">Laplace's approximations at the optima.</param>
internal sealed record References(int Size, IReadOnlyList<MixtureComponent> Anchors)
{
    private const int MaxPatches = 60;

    // Whatever the sample holds, these shares go to each coarser fit, the optima, the patches and the prior.
    private const double CoarseShare = 0.05;
    private const double AnchorShare = 0.05;
    private const double PatchShare = 0.15;
    private const double PriorShare = 0.02;

    private MixtureComponent[] Patched { get; init; } = [];

    /// <summary>Null where there are no optima.</summary>
    public Mixture? AtOptima => Anchors.Count == 0 ? null : Defended(Anchors);

    public References With(IEnumerable<MixtureComponent> patches) =>
        this with
        {
            Patched = [.. Patched.Concat(patches).TakeLast(MaxPatches)],
        };

    public Mixture Fit(IReadOnlyList<double[]> sample)
    {
        MixtureComponent[] given = [.. Sharing(AnchorShare, Anchors), .. Sharing(PatchShare, Patched)];
        var fit = MixtureFit.Of(sample, given);
        double points = fit.Fine.Concat(fit.Anchors).Sum(own => own.Weight);
        return Defended([
            .. fit.Fine,
            .. fit.Coarse.Select(own => own with { Weight = CoarseShare * own.Weight }),
            .. fit.Anchors.Zip(given, (own, sure) => own with { Weight = own.Weight + (sure.Weight * points) }),
        ]);
    }

    private static IEnumerable<MixtureComponent> Sharing(double share, IReadOnlyList<MixtureComponent> components)
    {
        double total = components.Sum(own => own.Weight);
        return components.Select(own => own with { Weight = share * own.Weight / total });
    }

    private Mixture Defended(IReadOnlyList<MixtureComponent> components) =>
        Mixture.Blend((1 - PriorShare, components), (PriorShare, [MixtureComponent.Standard(Size)]));
}
