using CD8Cluster.Inference.Priors.Families;
using CD8Cluster.Models.Language;

namespace CD8Cluster.Inference.Priors;

/// <summary>Every family of priors.</summary>
internal static class PriorFamilies
{
    public static readonly PriorFamily Uniform = new UniformFamily();
    public static readonly PriorFamily LogUniform = new LogUniformFamily();
    public static readonly PriorFamily Normal = new NormalFamily("normal", isLogScale: false);
    public static readonly PriorFamily LogNormal = new NormalFamily("lognormal", isLogScale: true);
    public static readonly PriorFamily Laplace = new LaplaceFamily("laplace", isLogScale: false);
    public static readonly PriorFamily LogLaplace = new LaplaceFamily("loglaplace", isLogScale: true);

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
    ];

    public static readonly PriorReader Reader = new(All);
}
