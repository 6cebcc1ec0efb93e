// The reference for lmac's air: saturated ad hoc senders and one receiver in ns-3.
// It prints each sender's goodput in Mb/s. ns3_test.go builds and runs it.
//
// Usage: wifi --phy=11n --mode=HtMcs7 ... SENDER...
// A sender is atX,Y,TID, as in at-5,0,6. The receiver is at the origin.

#include <ns3/constant-position-mobility-model.h>
#include <ns3/core-module.h>
#include <ns3/ht-configuration.h>
#include <ns3/network-module.h>
#include <ns3/propagation-delay-model.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/wifi-helper.h>
#include <ns3/wifi-mac-helper.h>
#include <ns3/wifi-mac.h>
#include <ns3/wifi-mpdu.h>
#include <ns3/wifi-net-device.h>
#include <ns3/yans-wifi-channel.h>
#include <ns3/yans-wifi-helper.h>

#include <cstdio>
#include <list>
#include <map>

using namespace ns3;

static uint32_t payload = 1500;
static double warmup = 0.5;
static Time saturatedFrom;
static std::map<Address, uint64_t> received;

struct Sender {
  Ptr<NetDevice> device;
  Address to;
  int tid;
};

static void Offer(const Sender *s) {
  Ptr<Packet> packet = Create<Packet>(payload);
  SocketPriorityTag priority;
  priority.SetPriority(s->tid);
  packet->AddPacketTag(priority);
  s->device->Send(packet, s->to, 0x88b5);
}

// Each frame that leaves a queue is replaced, so no time goes into dropping frames.
static void Acked(const Sender *s, Ptr<const WifiMpdu> mpdu) {
  if (mpdu->GetHeader().IsData() && Simulator::Now() >= saturatedFrom) Simulator::ScheduleNow(&Offer, s);
}

static void Dropped(const Sender *s, WifiMacDropReason, Ptr<const WifiMpdu> mpdu) { Acked(s, mpdu); }

static bool Receive(Ptr<NetDevice>, Ptr<const Packet>, uint16_t, const Address &from) {
  if (Simulator::Now() > Seconds(warmup)) received[from]++;
  return true;
}

static Ptr<MobilityModel> PlaceOf(Ptr<Node> node) { return node->GetObject<MobilityModel>(); }

// ChannelOf has the path loss that lmac has by default.
static Ptr<YansWifiChannel> ChannelOf(NodeContainer nodes, bool hidden) {
  Ptr<PropagationLossModel> loss = CreateObject<LogDistancePropagationLossModel>();
  if (hidden) {
    auto walls = CreateObject<MatrixPropagationLossModel>();
    walls->SetDefaultLoss(0);
    for (uint32_t i = 1; i < nodes.GetN(); i++)
      for (uint32_t j = 1; j < i; j++) walls->SetLoss(PlaceOf(nodes.Get(i)), PlaceOf(nodes.Get(j)), 200);
    loss->SetNext(walls);
  }
  auto channel = CreateObject<YansWifiChannel>();
  channel->SetPropagationLossModel(loss);
  channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
  return channel;
}

int main(int argc, char **argv) {
  std::string standard = "11a", mode = "OfdmRate54Mbps";
  uint32_t width = 20, streams = 1, aggregate = 0;
  bool rts = false, qos = false, hidden = false;
  double seconds = 2;
  CommandLine flags;
  flags.AddValue("phy", "11a, 11n, 11ac or 11ax", standard);
  flags.AddValue("mode", "ns-3's name of the rate, or auto for its ideal manager", mode);
  flags.AddValue("width", "MHz", width);
  flags.AddValue("streams", "spatial streams", streams);
  flags.AddValue("payload", "bytes", payload);
  flags.AddValue("aggregate", "the longest A-MPDU in bytes", aggregate);
  flags.AddValue("rts", "RTS before all data", rts);
  flags.AddValue("qos", "EDCA", qos);
  flags.AddValue("hidden", "no sender hears another", hidden);
  flags.AddValue("warmup", "seconds that are not counted", warmup);
  flags.AddValue("seconds", "those that are", seconds);
  flags.Parse(argc, argv);
  Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Seconds(warmup + seconds)));
  Config::SetDefault("ns3::WifiRemoteStationManager::RtsCtsThreshold", UintegerValue(rts ? 0 : 4692480));

  NodeContainer nodes(1 + flags.GetNExtraNonOptions());
  std::vector<int> tids(nodes.GetN());
  for (uint32_t i = 0; i < nodes.GetN(); i++) {
    Vector at;
    if (i > 0 && std::sscanf(flags.GetExtraNonOption(i - 1).c_str(), "at%lf,%lf,%d", &at.x, &at.y, &tids[i]) != 3) return 2;
    auto place = CreateObject<ConstantPositionMobilityModel>();
    place->SetPosition(at);
    nodes.Get(i)->AggregateObject(place);
  }

  YansWifiPhyHelper phy;
  phy.SetChannel(ChannelOf(nodes, hidden));
  phy.Set("ChannelSettings", StringValue("{0, " + std::to_string(width) + ", BAND_5GHZ, 0}"));
  for (auto name : {"Antennas", "MaxSupportedTxSpatialStreams", "MaxSupportedRxSpatialStreams"}) phy.Set(name, UintegerValue(streams));
  WifiHelper wifi;
  wifi.SetStandard(std::map<std::string, WifiStandard>{
      {"11a", WIFI_STANDARD_80211a}, {"11n", WIFI_STANDARD_80211n}, {"11ac", WIFI_STANDARD_80211ac}, {"11ax", WIFI_STANDARD_80211ax}}.at(standard));
  Config::SetDefault("ns3::HeConfiguration::GuardInterval", TimeValue(NanoSeconds(800)));
  if (mode == "auto") {
    wifi.SetRemoteStationManager("ns3::IdealWifiManager");
  } else {
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", StringValue(mode), "ControlMode", StringValue("OfdmRate6Mbps"));
  }
  for (std::string category : {"BE", "BK", "VI", "VO"}) Config::SetDefault("ns3::WifiMac::" + category + "_MaxAmpduSize", UintegerValue(aggregate));
  WifiMacHelper mac;
  mac.SetType("ns3::AdhocWifiMac", "QosSupported", BooleanValue(qos));
  NetDeviceContainer devices = wifi.Install(phy, mac, nodes);

  saturatedFrom = MilliSeconds(20 * devices.GetN());
  std::list<Sender> senders;
  devices.Get(0)->SetReceiveCallback(MakeCallback(&Receive));
  for (uint32_t i = 1; i < devices.GetN(); i++) {
    const Sender *s = &senders.emplace_back(Sender{devices.Get(i), devices.Get(0)->GetAddress(), tids[i]});
    Ptr<WifiMac> queue = DynamicCast<WifiNetDevice>(s->device)->GetMac();
    queue->TraceConnectWithoutContext("AckedMpdu", MakeBoundCallback(&Acked, s));
    queue->TraceConnectWithoutContext("DroppedMpdu", MakeBoundCallback(&Dropped, s));
    const int backlog = aggregate > 0 ? 130 : 4;
    // Two frames each, in turn, set up the agreements on block acknowledgements, which a full air can starve.
    for (int frame = -2; frame < backlog; frame++) Simulator::Schedule(frame < 0 ? MilliSeconds(20 * i) : saturatedFrom + MicroSeconds(37 * i), &Offer, s);
  }
  Simulator::Stop(Seconds(warmup + seconds));
  Simulator::Run();
  for (uint32_t i = 1; i < devices.GetN(); i++) std::printf("%f\n", 8e-6 * payload * received[devices.Get(i)->GetAddress()] / seconds);
}
