using System.Reflection.Emit;

namespace CD8Cluster.Simulation.Kernels.Il;

/// <summary>A kernel that the runtime compiles, once its entries are asked for.</summary>
internal sealed class IlKernel(DynamicMethod[] methods) : Kernel
{
    private KernelMethod[]? entries;

    public IReadOnlyList<DynamicMethod> Methods => methods;

    public override KernelMethod[] Entries =>
        entries ??= [.. methods.Select(method => new KernelMethod(method.CreateDelegate<ManagedKernel>(null)))];
}
