using System.Runtime.CompilerServices;

namespace CD8Cluster.Simulation.Kernels;

/// <summary>Compiled vector code.</summary>
internal abstract class Kernel
{
    /// <summary>One method, or several in order where it was too long for one.</summary>
    public abstract KernelMethod[] Entries { get; }
}

internal unsafe delegate void ManagedKernel(double* frame, double* input, double* output);

/// <summary>A way into a kernel, whichever emitter made it.</summary>
internal sealed unsafe class KernelMethod
{
    private readonly ManagedKernel? managed;
    private readonly nint address;
    private readonly bool isSelfContained;
    private readonly Kernel? owner;

    public KernelMethod(ManagedKernel managed) => this.managed = managed;

    /// <param name="owner">It keeps the code in memory.</param>
    /// <param name="address">Of machine code that takes the frame.</param>
    /// <param name="isSelfContained">It never calls back, so the runtime need not be told of the call.</param>
    public KernelMethod(Kernel owner, nint address, bool isSelfContained)
    {
        this.owner = owner;
        this.address = address;
        this.isSelfContained = isSelfContained;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(double* frame)
    {
        if (isSelfContained)
        {
            ((delegate* unmanaged[SuppressGCTransition]<double*, void>)address)(frame);
        }
        else if (managed is not null)
        {
            managed(frame, null, null);
        }
        else
        {
            RunWithCallbacks(frame);
        }

        GC.KeepAlive(this);
    }

    // Inlined, its set-up would be paid by every caller.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void RunWithCallbacks(double* frame)
    {
        ((delegate* unmanaged<double*, void>)address)(frame);
        GC.KeepAlive(owner);
    }
}
