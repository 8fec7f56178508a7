namespace CD8Cluster.Inference.Noise;

/// <summary>Every observation model. The first is the default.</summary>
internal static class NoiseModels
{
    public static readonly INoise Normal = new NormalNoise("normal", IsLogScale: false);
    public static readonly INoise LogNormal = new NormalNoise("lognormal", IsLogScale: true);
    public static readonly INoise Laplace = new LaplaceNoise("laplace", IsLogScale: false);
    public static readonly INoise LogLaplace = new LaplaceNoise("loglaplace", IsLogScale: true);

    public static readonly IReadOnlyList<INoise> All =
    [
        new NoNoise(),
        Normal,
        LogNormal,
        Laplace,
        LogLaplace,
        new StudentNoise("student_t", isLogScale: false),
        new StudentNoise("log_student_t", isLogScale: true),
        new PoissonNoise(),
        new BinomialNoise(),
        new NegativeBinomialNoise(),
    ];
}
