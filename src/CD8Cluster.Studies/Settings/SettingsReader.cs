using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;

namespace CD8Cluster.Studies.Settings;

/// <summary>Reads the tables of a study that hold only settings.</summary>
internal static class SettingsReader
{
    // Draw indices are stored as doubles.
    private const long MostDraws = 9_000_000_000_000_000, MostRows = 100_000_000, MostParticles = 1_000_000;

    public static SamplerSettings Sampler(Section section, string defaultMethod)
    {
        section.Allow("method", "distance", "tolerance", "accept", "draws", "keep", "max_draws", "max_time", "early_rejection", "min_acceptance", "schedule", "quantile", "max_moves");
        SamplerMethod method = Enum.Parse<SamplerMethod>(section.Choice("method", ["rejection", "smc", "likelihood"], defaultMethod), ignoreCase: true);
        var defaults = new SamplerSettings();
        SamplerSettings settings = defaults with
        {
            Method = method,
            MaxDraws = section.Whole("max_draws", 1, MostDraws) ?? defaults.MaxDraws,
            MaxTime = section.Formula("max_time") is { } time ? Duration.Parse(time) ?? throw section.Wrong("max_time", Duration.Forms) : null,
            MinAcceptance = section.Number("min_acceptance", "between 1e-15 and 1", share => share is >= 1e-15 and < 1, method == SamplerMethod.Rejection ? 1e-8 : 1e-4)!.Value,
        };
        if (method != SamplerMethod.Rejection && Array.Find(["draws", "keep"], key => section[key] is not null) is { } misplaced)
        {
            throw section.Error(misplaced, $"sampler.{misplaced} is for method = \"rejection\". Remove it, and give the population size as sampler.accept.");
        }

        // The other methods' keys are let be, so that --set sampler.method=... works on any study.
        if (method == SamplerMethod.Likelihood)
        {
            return settings with
            {
                Accept = section.Whole("accept", Islands.FewestParticles, MostParticles, defaults.Accept)!.Value,
                MaxMoves = (int)section.Whole("max_moves", 1, 100_000, defaults.MaxMoves)!.Value,
            };
        }

        settings = settings with
        {
            Ranked = section.Choice("distance", ["euclidean", "ranked"]) == "ranked",
            DropEarly = section.Flag("early_rejection", true),
            Draws = section.Whole("draws", 1, MostDraws),
            Keep = section.Number("keep", "a fraction above 0 and at most 1", share => share is > 0 and <= 1),
        };
        if (settings.Keep is { } keep)
        {
            return settings.Draws is null ? throw section.Missing("draws", "1_000_000")
                : keep * settings.Draws <= MostRows / 10 ? settings
                : throw section.Wrong("keep", $"small enough to keep at most {MostRows / 10} of the draws");
        }

        settings = settings with
        {
            Tolerance = section.Number("tolerance", "a number, 0 or more", tolerance => tolerance >= 0)
                ?? throw section.At.Error("sampler.tolerance is missing. Add it under [sampler]; if you know none, give draws = 1_000_000 and keep = 0.002 in its place."),
            Accept = settings.Draws is not null ? defaults.Accept
                : section.Whole("accept", method == SamplerMethod.Smc ? 20 : 1, method == SamplerMethod.Smc ? MostParticles : MostRows, defaults.Accept)!.Value,
        };
        return method == SamplerMethod.Smc ? WithSchedule(settings, section) : settings;
    }

    public static (double? RelativeTolerance, SolverOptions Options) Solver(Section section)
    {
        section.Allow("rtol", "resolution", "max_steps", "vector_bits");
        var defaults = new SolverOptions();
        double? relativeTolerance = section["rtol"]?.Value is "auto" ? null : section.Number(
            "rtol",
            $"\"auto\", or from {SolverOptions.TightestRelativeTolerance} to {SolverOptions.LoosestRelativeTolerance}",
            rtol => rtol is >= SolverOptions.TightestRelativeTolerance and <= SolverOptions.LoosestRelativeTolerance);
        return (relativeTolerance, defaults with
        {
            Resolution = section.Number("resolution", "a positive amount", amount => amount > 0),
            MaxSteps = (int)section.Whole("max_steps", 10, 100_000_000, defaults.MaxSteps)!.Value,
            Width = section.Number("vector_bits", "128, 256 or 512", bits => bits is 128 or 256 or 512) is { } bits ? (VectorWidth)(bits / 64) : defaults.Width,
        });
    }

    public static ValidationSettings Validation(Section section)
    {
        section.Allow("datasets", "draws", "accept");
        var defaults = new ValidationSettings();
        return new()
        {
            DataSets = (int)section.Whole("datasets", 20, 2000, defaults.DataSets)!.Value,
            Draws = section.Whole("draws", 2000, 1_000_000_000, defaults.Draws)!.Value,
            Accept = (int)section.Whole("accept", Islands.FewestParticles, 10_000, defaults.Accept)!.Value,
        };
    }

    private static SamplerSettings WithSchedule(SamplerSettings settings, Section section)
    {
        double[] schedule = section["schedule"]?.Value is "adaptive" ? [] : section.Numbers("schedule") ?? [];
        return schedule.Zip(schedule.Skip(1)).Any(pair => pair.Second >= pair.First) || schedule.Any(tolerance => tolerance < 0)
            ? throw section.Wrong("schedule", "a falling list of tolerances, or \"adaptive\"")
            : settings with { Schedule = schedule, Quantile = section.Number("quantile", "from 0.05 to 0.9", share => share is >= 0.05 and <= 0.9, settings.Quantile)!.Value };
    }
}
