using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Studies.Settings;

/// <summary>Reads the tables of a study that hold only settings.</summary>
internal static class SettingsReader
{
    private static readonly string[] CommonSamplerKeys =
    [
        "method",
        "distance",
        "tolerance",
        "accept",
        "max_draws",
        "max_time",
        "early_rejection",
        "min_acceptance",
    ];

    public static SamplerSettings Sampler(Section section, ISamplerMethod byDefault)
    {
        section.Allow([.. CommonSamplerKeys, .. SamplerMethods.All.SelectMany(method => method.Keys)]);
        ISamplerMethod method = section.Choice("method", SamplerMethods.All, method => method.Name, byDefault);
        long maxDraws = section.Whole("max_draws", 1, SamplerKeys.MaxDraws) ?? long.MaxValue;
        TimeSpan? maxTime = null;
        if (section.Formula("max_time") is { } time)
        {
            maxTime = Duration.Parse(time) ?? throw section.Wrong("max_time", Duration.Forms);
        }

        return method.ReadSettings(section) with
        {
            MaxDraws = maxDraws,
            MaxTime = maxTime,
        };
    }

    /// <summary>
    /// The default is not noted among the resolved settings, so that released run folders keep their fingerprints.
    /// </summary>
    public static IDynamics Dynamics(Section model) =>
        model.Has("dynamics") ? model.Choice("dynamics", Simulators.All, dynamics => dynamics.Name) : Simulators.All[0];

    public static (double? RelativeTolerance, SolverOptions Options) Solver(Section section)
    {
        section.Allow("rtol", "resolution", "max_steps", "max_jumps", "leap_tolerance", "vector_bits");
        var defaults = new SolverOptions();
        double? relativeTolerance = section["rtol"]?.Value is "auto"
            ? null
            : section.Number(
                "rtol",
                $"\"auto\", or from {SolverOptions.TightestRelativeTolerance} to "
                    + $"{SolverOptions.LoosestRelativeTolerance}",
                rtol => rtol is >= SolverOptions.TightestRelativeTolerance and <= SolverOptions.LoosestRelativeTolerance
            );
        double? resolution = section.Number("resolution", "a positive amount", amount => amount > 0);
        int maxSteps = (int)section.Whole("max_steps", 10, 100_000_000, defaults.MaxSteps)!.Value;
        double? bits = section.Number("vector_bits", "128, 256 or 512", bits => bits is 128 or 256 or 512);
        VectorWidth width = bits is null ? defaults.Width : (VectorWidth)(bits / 64);
        long? maxJumps = section.Whole("max_jumps", 10, SolverOptions.LargestMaxJumps);
        double? leapTolerance = section.Number(
            "leap_tolerance",
            $"from {SolverOptions.TightestLeapTolerance} to {SolverOptions.LoosestLeapTolerance}",
            given => given is >= SolverOptions.TightestLeapTolerance and <= SolverOptions.LoosestLeapTolerance
        );
        SolverOptions options = defaults with
        {
            Resolution = resolution,
            MaxSteps = maxSteps,
            MaxJumps = maxJumps ?? defaults.MaxJumps,
            LeapTolerance = leapTolerance ?? defaults.LeapTolerance,
            Width = width,
        };
        return (relativeTolerance, options);
    }

    public static ValidationSettings Validation(Section section)
    {
        section.Allow("datasets", "draws", "accept");
        var defaults = new ValidationSettings();
        return new()
        {
            DataSets = (int)section.Whole("datasets", 20, 2000, defaults.DataSets)!.Value,
            Draws = section.Whole("draws", 2000, 1_000_000_000, defaults.Draws)!.Value,
            Budget = section.Has("draws") ? section.Whole("draws", 2000, 1_000_000_000)!.Value : defaults.Budget,
            Accept = (int)section.Whole("accept", ValidationSettings.MinAccept, 10_000, defaults.Accept)!.Value,
        };
    }
}
