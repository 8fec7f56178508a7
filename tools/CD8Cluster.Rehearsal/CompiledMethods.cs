using System.Collections.Concurrent;
using System.Diagnostics.Tracing;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace CD8Cluster.Rehearsal;

/// <summary>Notes each method that this process compiles. With DOTNET_ReadyToRun=0, that is all that run.</summary>
internal sealed class CompiledMethods : EventListener
{
    private const string RuntimeSource = "Microsoft-Windows-DotNETRuntime";
    private const EventKeywords JitEvents = (EventKeywords)0x10;
    private const int MethodLoadVerbose = 143;
    private const uint DynamicMethodFlag = 1;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly ConcurrentQueue<nint> handles = [];

    /// <summary>In the order of their first use.</summary>
    public MethodBase[] Collect()
    {
        // Events come late but in order, so all have come once that of one more method has.
        RuntimeMethodHandle last = ((Action)Marker).Method.MethodHandle;
        RuntimeHelpers.PrepareMethod(last);
        if (!SpinWait.SpinUntil(() => handles.Contains(last.Value), Patience))
        {
            throw new TimeoutException("The runtime did not report the methods that it compiled.");
        }

        return
        [
            .. handles
                .Distinct()
                .Select(Resolve)
                .OfType<MethodBase>()
                .Where(method => !method.Module.Assembly.IsDynamic),
        ];
    }

    protected override void OnEventSourceCreated(EventSource eventSource)
    {
        if (eventSource.Name == RuntimeSource)
        {
            EnableEvents(eventSource, EventLevel.Verbose, JitEvents);
        }
    }

    protected override void OnEventWritten(EventWrittenEventArgs eventData)
    {
        if (eventData.EventId == MethodLoadVerbose && ((uint)Field("MethodFlags") & DynamicMethodFlag) == 0)
        {
            handles.Enqueue((nint)(ulong)Field("MethodID"));
        }

        object Field(string name) => eventData.Payload![eventData.PayloadNames!.IndexOf(name)]!;
    }

    private static MethodBase? Resolve(nint handle) =>
        MethodBase.GetMethodFromHandle(RuntimeMethodHandle.FromIntPtr(handle), declaringType: default);

    private static void Marker() { }
}
