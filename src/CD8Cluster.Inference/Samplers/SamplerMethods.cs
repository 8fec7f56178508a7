using CD8Cluster.Inference.Samplers.Rejection;
using CD8Cluster.Inference.Samplers.Smc;
using CD8Cluster.Inference.Samplers.Tempering;

namespace CD8Cluster.Inference.Samplers;

/// <summary>Every sampler.</summary>
internal static class SamplerMethods
{
    public static readonly ISamplerMethod Rejection = new RejectionMethod();
    public static readonly ISamplerMethod Smc = new SmcMethod();
    public static readonly ISamplerMethod Likelihood = new TemperingMethod();

    public static readonly IReadOnlyList<ISamplerMethod> All = [Rejection, Smc, Likelihood];
}
