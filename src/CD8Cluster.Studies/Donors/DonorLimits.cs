using CD8Cluster.Inference;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies.Donors;

/// <summary>Refuses a study whose donors would swamp its sampler.</summary>
internal static class DonorLimits
{
    // A population of particles is held in memory, and sent to every worker at each step.
    private const long MaxParticleValues = 50_000_000;

    // ABC must match every donor in one draw, and SMC fits a normal to all their values together.
    private const int MaxAbcValues = 300;

    public static void Require(SamplerSettings sampler, StudyModel model, Section section)
    {
        int values = model.Problem.DrawWidth - model.Problem.Parameters.Count;
        if (!sampler.Method.UsesLikelihood && values > MaxAbcValues)
        {
            throw section.Error(
                "method",
                $"the donors of '{model.Name}' have {values:N0} values between them, "
                    + $"and ABC can match at most {MaxAbcValues}. Use method = \"likelihood\"."
            );
        }

        if (sampler.Method.DrawsPerParticle is not null && values > 0 && sampler.Accept > MaxParticleValues / values)
        {
            throw section.Error(
                "accept",
                $"the donors of '{model.Name}' have {values:N0} values between them, "
                    + $"so sampler.accept can be at most {MaxParticleValues / values}. Lower it."
            );
        }
    }
}
