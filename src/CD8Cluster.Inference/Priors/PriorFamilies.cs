using CD8Cluster.Inference.Priors.Families;
using CD8Cluster.Inference.Priors.Standard;
using CD8Cluster.Models.Language;

namespace CD8Cluster.Inference.Priors;

/// <summary>Every family of priors.</summary>
internal static class PriorFamilies
{
    public static readonly PriorFamily Uniform = new UniformFamily();
    public static readonly PriorFamily LogUniform = new LogUniformFamily();
    public static readonly PriorFamily Normal = new LocationScaleFamily("normal", ["mean", "sd"], new StandardNormal());
    public static readonly PriorFamily LogNormal = new LocationScaleFamily(
        "lognormal",
        ["mean", "sd"],
        new StandardNormal(),
        isLogScale: true
    );
    public static readonly PriorFamily Laplace = new LocationScaleFamily(
        "laplace",
        ["location", "scale"],
        new StandardLaplace()
    );
    public static readonly PriorFamily LogLaplace = new LocationScaleFamily(
        "loglaplace",
        ["location", "scale"],
        new StandardLaplace(),
        isLogScale: true
    );

    public static readonly IReadOnlyList<PriorFamily> All =
    [
        Uniform,
        LogUniform,
        new IntegerFamily(),
        Normal,
        LogNormal,
        Laplace,
        LogLaplace,
        new GammaFamily(),
        new InverseGammaFamily(),
        new BetaFamily(),
        new ExponentialFamily(),
        new RayleighFamily(),
        new StudentTFamily(),
        new LocationScaleFamily("cauchy", ["location", "scale"], new StandardCauchy()),
        new HalfFamily("half_normal", "sd", new StandardNormal()),
        new HalfFamily("half_cauchy", "scale", new StandardCauchy()),
    ];

    public static readonly PriorReader Reader = new(All);
}
